"""The method itself: the pipeline, and a folder for each group of parts in conf/."""
