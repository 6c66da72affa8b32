_target_: fairmatch.parts.SampleFile
path: ???
