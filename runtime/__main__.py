"""`python3 -m rasr.runtime`: rasr-run, as a bundle has it."""

from rasr.runtime.command.cli import main

raise SystemExit(main())
