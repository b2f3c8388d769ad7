from ruleengine.cli import main

raise SystemExit(main())
