from fairmatch.running.cli import console

raise SystemExit(console())
