_target_: fairmatch.parts.Draws
path: ???  # a long table in CSV or Parquet, or a netCDF file from ArviZ
# Columns or dimensions. Each is needed only where the file leaves a doubt.
variable: null
individual: null
resource: null
