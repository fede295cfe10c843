"""Run the command line as `python -m sharerig`."""

from sharerig.cli.main import main

if __name__ == "__main__":
    main()
