"""`python -m pypsn.datasets MNIST_FOLDER`: write the shipped sample of digits."""

from pathlib import Path

import click

from pypsn.datasets.sample import SAMPLE_FILE, write_sample


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--out", type=click.Path(path_type=Path), default=SAMPLE_FILE, help="By default the shipped file."
)
def main(folder: Path, out: Path) -> None:
    """Write the first test digits of the MNIST in FOLDER, as `sample_digits` reads them."""
    write_sample(folder, out)
    click.echo(f"Wrote {out}")


if __name__ == "__main__":
    main()
