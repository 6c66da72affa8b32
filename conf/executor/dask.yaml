_target_: fairmatch.parts.Dask
address: null  # a scheduler; by default, a cluster is started on loopback
workers: null  # of that local cluster; one for each core
