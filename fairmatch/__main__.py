from fairmatch.running.cli import main

raise SystemExit(main())
