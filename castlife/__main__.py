"""``python -m castlife``."""

from castlife.cli import main

if __name__ == "__main__":
    main()
