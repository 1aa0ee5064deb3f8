"""The console script, and `python -m morsecheck`."""

from morsecheck.hiding import put_ours_first


def main() -> int:
    put_ours_first()
    from verify import cli

    return cli.main()


if __name__ == "__main__":
    raise SystemExit(main())
