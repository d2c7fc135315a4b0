"""`python -m pypsn.experiments.train_mnist MNIST_FOLDER`: train the machine that comes with pypsn."""

from pathlib import Path

import click

from pypsn import datasets, layered
from pypsn._util.files import check_writable
from pypsn.layered.machine import MNIST_FILE


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--epochs", type=click.IntRange(min=1), default=25, show_default=True)
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True)
@click.option(
    "--hold-out",
    type=click.IntRange(min=0),
    default=0,
    help="Leave out this many digits from the end of the training set, and report the accuracy on them.",
)
@click.option("--out", type=click.Path(path_type=Path), help="By default the shipped file is replaced.")
def main(folder: Path, epochs: int, seed: int, hold_out: int, out: Path | None) -> None:
    """Train a 784–400–10 machine on the training digits in FOLDER. The test digits are not read."""
    try:
        out = check_writable(out or MNIST_FILE)
        images, labels = datasets.load_mnist(folder, "train")
    except (OSError, ValueError) as error:
        raise click.ClickException(str(error)) from None
    used, occluded = len(images) - hold_out, layered.quadrant(images.shape[1:])
    if used < 1:
        raise click.BadParameter(f"there are only {len(images):,} training digits", param_hint="--hold-out")
    machine = layered.train(images[:used], labels[:used], occluded=occluded, epochs=epochs, seed=seed)
    machine.save(out)
    click.echo(f"Wrote {out}")
    for sampler in ("gibbs", "lasers") if hold_out else ():
        whole = layered.classify(machine, images[used:], sampler=sampler, seed=seed)
        partial = layered.complete(machine, images[used:], occluded, sampler=sampler, seed=seed)
        click.echo(
            f"{sampler}: {whole.accuracy(labels[used:]):.2%} of whole images, "
            f"{partial.accuracy(labels[used:]):.2%} with the quadrant hidden"
        )


if __name__ == "__main__":
    main()
