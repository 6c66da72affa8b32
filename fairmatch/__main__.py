from fairmatch.cli.main import console

raise SystemExit(console())
