_target_: fairmatch.parts.Threads
