enabled: true
uri: ${oc.env:MLFLOW_TRACKING_URI,null}  # mlflow.db in the working folder
experiment: fairmatch
