"""xlsx, ods and xls: the values, and what else a person sees in the sheet."""
