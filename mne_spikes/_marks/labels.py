"""Which descriptions name a spike. One does only if all of its words are understood."""

import logging
import re
import unicodedata
from collections import Counter
from functools import lru_cache

import mne
import numpy as np

_SPIKE = re.compile(
    r"(xl|poly|multi|micro|eeg|ied|interictal)?(spikes?|spks?|spiking)"
    r"((and|n)?(slow)?waves?)?|sharps?((and)?(slow)?waves?)?|ieds?|ieas?|iis|spsw"
    r"|epileptiforme?s?|discharges?|g?p?swd|[gl]peds?|[gl]pds?|pleds?|gp?sw"
    r"|(poly)?pointes?|(poly)?spitzen?|etps?|steile[rn]?|(poli)?punt[ae]s?|pontas?"
    r"|espiculas?|pieken|piek(golf)?"
)
# What may stand beside it: shape, place, degree, and what programs add.
_BESIDE = frozenset(
    """and with in at on of the a an to over from or n w max maximum
    hz wave waves slow complex complexes poly multi multiple single isolated no without
    run runs burst bursts
    train trains transient transients activity focus focal multifocal regional
    generalized generalised gen diffuse bilateral bisynchronous independent periodic
    rhythmic lateralized lateralised interictal inter ictal epileptic large small big
    high low amplitude broad positive negative biphasic triphasic typical atypical
    left right lt rt midline anterior posterior ant post mid mesial medial lateral basal
    superior inferior deep polar frontal temporal central parietal occipital rolandic
    fronto temporo centro parieto occipito bi bifrontal bitemporal frontotemporal
    centrotemporal frontocentral frontopolar temp front hemisphere lobe region
    hippocampus hippocampal amygdala insula insular cortex scalp depth
    possible probable definite clear true real likely suspected good confirmed
    marked manual auto detected candidate type cluster group population
    comment stimulus note event marker mark annotation label eeg seeg ecog ieeg meg xl
    persyst onde ondes lente lentes gauche droite welle wellen links rechts onda ondas
    lenta izquierda derecha sinistra destra golf et und y e de""".split()
)
_CHANNEL = re.compile(
    r"[A-Za-z]{0,4}['’]?\d+|[A-Za-z]{1,2}[zZ]|[A-Z]{1,4}['’]?|\w['’]?"
)
_DENIAL = re.compile(
    r"not?|non|none|never|without|absent|free|false|fp|reject\w*|exclu\w*|delet\w*|kein\w*"
    r"|nicht|ohne|pas|sans|aucun\w*|sin|senza|nessun\w*|geen|art[ei]fa[ck]t\w*|art|noise"
    r"|ecg|ekg|emg|eog|muscle|pops?|blink\w*|vertex|wickets?|benign|normal|bets|sss"
    r"|posts|physiolog\w*|off|seizures?|sz"
)
_WAVE_DENIED = re.compile(r"\b(no|without) (a )?(slow )?waves?\b")  # only a shape
_CIRCUMSTANCES = re.compile(
    r"[\W_]+(?=(?:during|after|before|while|when|upon|following|with|in|on|at|pendant"
    r"|apr[eè]s|w[aä]e?hrend|nach|bei|im|durante|dopo|tijdens)[\W_]+\w"
    r"|(?:a?sleep|a?wake|drows|n?rem|hv|hyperventilation|photic|arousal|eyes))",
    re.I,
)
_DENIED_AFTER_ALL = re.compile(
    r"\b(not? (a |an )?(spike|epilep\w*|ied|real)|false|reject\w*|art[ei]fa[ck]t\w*"
    r"|e[ck]g|(in|on|at) (the )?e[mo]g|benign|normal variant|wickets?|physiolog\w*"
    r"|vertex (waves?|sharp)|(in|during) (an? |the )?(seizure|sz))\b",
    re.I,
)
_NEVER = re.compile(r"(comment/)?(bad|edge|boundary)", re.I)


def _words(label: str) -> list[str]:
    text = unicodedata.normalize("NFKD", label)
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z]{3})(?=\d)", " ", text)
    return re.findall(r"[^\W_]+['’]?\d*", text)


def names_a_spike(label: str) -> bool:
    """Tell whether a spike is mentioned, whatever is said of it."""
    return any(_SPIKE.fullmatch(word.lower()) for word in _words(label))


def without_denied_wave(label: str) -> str:
    """Give a label's words in lower case, less any "no slow wave"."""
    return _WAVE_DENIED.sub("", " ".join(_words(label)).lower())


def _without_circumstances(label: str) -> str:
    """Cut off a spike's circumstances, as in "spike after the seizure"."""
    spike, *rest = _CIRCUMSTANCES.split(label, maxsplit=1)
    is_denied = rest and _DENIED_AFTER_ALL.search(rest[0].replace("_", " "))
    return spike if names_a_spike(spike) and not is_denied else label


def denies_a_spike(label: str) -> bool:
    """Tell whether a text says no, or names an artefact or a normal variant."""
    words = without_denied_wave(_without_circumstances(label)).split()
    joined = any(re.fullmatch(r"no[nt]?(spike|ied|sharp|epilep)\w*", w) for w in words)
    is_ictal = "ictal" in words and "inter" not in words
    is_benign = (
        words[:2] == ["small", "sharp"] and len(words) > 2 and "spike" in words[2]
    )
    return joined or is_ictal or is_benign or any(map(_DENIAL.fullmatch, words))


@lru_cache(maxsize=4096)
def is_spike_label(label: str) -> bool:
    """Tell whether a description is an epileptiform discharge, and nothing else."""
    label = _without_circumstances(label)
    if _NEVER.match(label) or denies_a_spike(label) or not names_a_spike(label):
        return False
    words = _words(label)
    is_shouted = label.isupper()  # then capitals don't make a word a channel's name
    return words[-1].lower() != "on" and all(
        word.lower() in _BESIDE
        or _SPIKE.fullmatch(word.lower())
        or (
            _CHANNEL.fullmatch(word)
            and not (is_shouted and re.fullmatch("[A-Z]{4}", word))
        )
        for word in words
    )


def choose_spikes(marks: mne.Annotations, name: str, attached: bool) -> np.ndarray:
    """Take the labels that say spike. A list that has none of those is all spikes."""
    counts = Counter(
        label for label in marks.description.tolist() if not _NEVER.match(label)
    )
    taken = set(filter(is_spike_label, counts))
    if not taken and not attached:
        taken = {label for label in counts if not denies_a_spike(label)}
    others = {label: n for label, n in counts.items() if label not in taken}
    if others:
        # One that mentions a spike was left out on our judgement, so that is a warning.
        is_doubtful = any(names_a_spike(x) and not denies_a_spike(x) for x in others)
        listed = [f"{label!r} ({n})" for label, n in others.items()]
        tell = mne.utils.warn if is_doubtful else logging.getLogger("mne").info
        tell(f"Not taken as spikes in {name}: {', '.join(listed[:10])}.")
    return np.array([label in taken for label in marks.description.tolist()], bool)
