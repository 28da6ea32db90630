"""Train a general model from recordings and the simulator. Seeded.

python tools/train_models.py FOLDER -o model.npz
mne-spikes detect patient.edf --detector model.npz

A recording in FOLDER has every spike marked, in a file beside it or in its own
annotations, or else it has none. The model card has the details.
"""

import argparse
import time
from pathlib import Path

import mne
from training import people, stages

from mne_spikes import SpikeDetector
from mne_spikes._methods import detector_file, shipped
from mne_spikes._methods.filling import Slots
from mne_spikes._methods.identity import identity_of
from mne_spikes._methods.named import get_method
from mne_spikes._training.published import FITTERS
from mne_spikes._utils.files import check_writable

KINDS = ("scalp", "intracranial")


def train_general(sources, kinds, share):
    """Give slots for both kinds of channel. One that isn't trained is the default."""
    start, fitted = time.perf_counter(), {}
    for kind in KINDS:
        if kind not in kinds:
            fitted[kind] = Slots(*shipped.read_default()["fitted"][kind])
            continue

        def say(stage, kind=kind):
            minutes = (time.perf_counter() - start) / 60
            print(f"{kind}: {stage} done at {minutes:.1f} min", flush=True)

        method = get_method("auto", kind)
        model = stages.train(kind, sources, share, say)
        fitted[kind] = Slots(method.finder, method.extractors, model)
        say("calibration")
    return fitted


def write_general(path, fitted):
    """Store a model as a detector. The default model is such a file too."""
    content = {
        "settings": SpikeDetector().get_params(deep=False),
        "fitted": fitted,
        "models": shipped.NEWEST_MODELS,
        "identity": identity_of("auto", [fitted]),
    }
    detector_file.write(path, content)
    print(f"Wrote {path}, the model {content['identity']}.")


def write_published(path, method, sources):
    """Train a paper's own classifier. Both papers are about intracranial EEG."""
    model = FITTERS[method](
        *stages.labelled_peaks("intracranial", sources, 100, method)
    )
    shipped.write_model(path, model, get_method(method, "intracranial").extractors)


def read_folders(folders):
    """List the folders' recordings, and say what each was taken for."""
    sources = [source for folder in folders for source in people.folder_sources(folder)]
    for source in sources:
        marks = f"{len(source.peaks)} marks" if source.peaks else "taken as spike-free"
        channels = f"{len(source.channels)} {source.kind} channels"
        print(f"{source.name.name} of {source.person}: {channels}, {marks}")
    return sources


def main():
    """Run the command."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folders", nargs="*", type=Path, metavar="FOLDER")
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--overwrite", action="store_true")
    parser.add_argument("--only", choices=KINDS, help="keep the default for the other")
    parser.add_argument("--paper", choices=FITTERS, help="train its classifier instead")
    parser.add_argument("--share", type=float, default=1, help="of the usual amount")
    arguments = parser.parse_args()
    mne.set_log_level("warning")
    try:
        output = check_writable(arguments.output, arguments.overwrite)
        sources = read_folders(arguments.folders) + people.public_sources()
    except (OSError, ValueError) as error:
        parser.exit(1, f"Error: {error}\n")
    if arguments.paper:
        write_published(output, arguments.paper, sources)
    else:
        kinds = [arguments.only] if arguments.only else KINDS
        write_general(output, train_general(sources, kinds, arguments.share))


if __name__ == "__main__":
    main()
