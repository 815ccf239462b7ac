"""`python -m farmsim` is the `farmsim` command."""

from farmsim._cli import main

if __name__ == "__main__":
    main()
