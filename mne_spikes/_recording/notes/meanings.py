"""What the text of one note means, taken alone."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

SEIZURE, ARTEFACT, STIMULATION = EVENTS = ("seizure", "artefact", "stimulation")
STATES = ("wake", "drowsy", "N1", "N2", "N3", "NREM", "REM", "sleep")
UNSCORED = "unscored"  # which only ends the state before it


class Meaning(NamedTuple):
    """A note's subject, and whether it is that subject's end."""

    kind: str = ""  # of `EVENTS` or `STATES`; with ends, "" is whatever began last
    ends: bool = False
    sure: bool = True  # if not, the other notes must bear it out


NOTHING = Meaning()


def _any_of(words: str) -> str:
    return rf"(?:\b(?:{'|'.join(words.split())})\b)".replace("_", " ")


_START = _any_of(r"onsets? ons start\w* begin\w* began debut inizio inicio")
_END = _any_of(r"offsets? ende?[sd]? stop(?:s|ped)? termin\w+ ceases? fine? einde?")
_EDGE = re.compile(rf"{_START}|\bon$|({_END}|\b(?:off|over|done)$)")
_NO = _any_of(
    r"no not non(?!_(?:motor|conv|l[ao])) without kein\w* pas sans geen false denies"
)

_ABSENCE = r"\b(?:absences?|absenz\w*|absz|petit mal)\b(?! (?:of|de|d)\b)"
_SEIZURE = re.compile(
    _any_of(
        r"""seiz(?:ure)?s? sz[rs]? (?:[fg]n|[sc]p|[tc]n|tc|at|my)sz ictal ictus
        (?:fb|s?g)tcs? tonic_clonic convulsions? status_epilepticus \w*anfall aanval
        cris[ei] crisis napad zachvat"""
    )
    + f"|{_ABSENCE}"
)
# Said of seizures in general, or of one at another time.
_ELSEWHEN = _any_of(
    r"""history hx last previous prior ago yesterday home since before pre inter anti if
    for risk rule r_o free precautions? meds? medic\w+ drugs? diary log protocol pads?
    education disorder zone monitor\w*"""
)
_AFTERWARDS = _any_of(r"post after postictal")
# What may follow the word, if the note is of a seizure and not of a "seizure alarm".
_OF_A_SEIZURE = re.compile(
    rf"$|{_START}|{_END}|\w\b|"
    + _any_of(
        r"""on off over done with without from in at of and no not nr number type event
        activity pattern rhythm discharges? eeg ieeg electro\w+ (?:sub)?clin\w* foc\w*
        gen\w* uo left right lt rt bi\w+ \w*temporal \w*frontal \w*parietal \w*central
        \w*occipital spread\w* evol\w+ continu\w+ ongoing noted seen typi\w+ non tonic
        clonic during for arising lasting lasted detected partielle"""
    )
)
_MAYBE_SEIZURE = re.compile(
    _any_of(
        r"""^onset auras? spasms? spell (?:push|patient|event)_button pushbutton
        (?:pb|patient|pt|clinical|typical|habitual)_event"""
    )
)
_OF_THE_EEG = _any_of(r"i?eeg ecog electro\w+ electrical (?:sub)?clin\w* definite")
_ONSET = re.compile(rf"{_OF_THE_EEG} ons(?:et?)?\b|onset {_OF_THE_EEG}|^(?:eec|ueo)$")
_BARE = re.compile(rf"(?:(?:{_OF_THE_EEG}|{_START}|{_END}|\b(?:off|over|\w)\b) ?)+")

_ARTEFACT = re.compile(_any_of(r"\w*art[ei]fa(?:[ck]t|tt)\w* artf art(?=_o(?:n|ff)$)"))
_MAYBE_ARTEFACT = re.compile(
    _any_of(r"musc(?:le)? emg eyem elpp chew\w* shiv nois[ey] pop\w* loose disconn\w+")
    + r"|\b(?:impd|imped[ae]n\w+)\b"
)
_ELECTRICAL = re.compile(
    _any_of(r"spes\w* cceps? esm tms e_?stim\w* (?:electrical|cortical)_stim\w*")
    + r"|\b[\d ]+ ma\b"
)
_STIMULATION = re.compile(_any_of(r"stimulat\w+ stimolazione estimulacion"))
_MAYBE_STIMULATION = re.compile(_any_of(r"stims? relay de_block"))
_OF_THE_SENSES = re.compile(
    _any_of(
        r"""photi\w+ photo\w* ips ps light flash\w* lumineuse visual audit\w+ acoustic
        tactile sensory verbal noxious pain\w*"""
    )
)

_STAGES = {
    "wake": r"w|0|s 0|wk|a?wake(?:s|n\w*|fulness)?(?: up)?|wach|e?veille?|veglia",
    "drowsy": r"drows\w+|somnol\w+",
    **{
        f"N{n}": rf"(?:n|s|nrem|non rem)? ?(?:{digits})"
        for n, digits in ((1, "1|i"), (2, "2|ii"), (3, "3|4|3 4|iii|iv"))
    },
    "NREM": r"nrem|non rem",
    "REM": r"r|rem",
    UNSCORED: r"|n|u|mt|movement time|unscored|unknown|no|wake transition",
}
_SLEEP = _any_of(r"a?sleep(?:ing|s)? schlaf sommeil sonno")
_STAGE = _any_of(r"stage stadium stade state")
_BESIDE_A_STATE = re.compile(
    rf"{_SLEEP}|{_STAGE}|{_START}|{_END}|"
    + _any_of(
        r"z deeper light(?:er)? pt patient is falls? fell now eeg scored? epoch on off"
    )
)
_MAYBE_STATE = re.compile(_any_of(r"stage n?rem asleep awake"))


@lru_cache(maxsize=4096)
def meaning_of(text: str) -> Meaning:
    """Sort a note. One that is not sure may be reported, and is never used alone."""
    clauses = _clauses(text)
    words = " ".join(clauses)
    if not words or re.match(r"bad|edge|boundary|new segment", words):
        return NOTHING
    for reading in (*map(_seizure, clauses), _event(words), _state(words)):
        if reading is not None:
            return reading
    if _BARE.fullmatch(re.sub(r" ?\d+", "", words)) and _ends(words):
        return Meaning("", True, False)
    return Meaning(SEIZURE) if _ONSET.search(words) else _suspected(words)


def state_named(name: str) -> str:
    """Give the state that a name stands for where it can only be one, or ""."""
    for kind, _, sure in (meaning_of(name), meaning_of(f"stage {name}")):
        if kind in _STAGES or (kind == "sleep" and sure):
            return kind
    return ""


def is_absence(text: str) -> bool:
    """Tell whether a seizure's note calls it an absence."""
    return bool(re.search(rf"{_ABSENCE}|\bsz gen nm\b", " ".join(_clauses(text))))


def is_bare_onset(text: str) -> bool:
    """Tell whether a note says that something began, and at most where."""
    return bool(re.match(r"onset\b", " ".join(_clauses(text))))


def is_bare_edge(text: str) -> bool:
    """Tell whether a text says no more than that something began or ended."""
    return bool(_EDGE.fullmatch(text.lower()))


def _clauses(text: str) -> list[str]:
    """Give each clause's words in lower case, with no accents, joined by spaces."""
    text = unicodedata.normalize("NFKD", text)
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = re.sub(r"(?i)^comment/", "", text)  # BrainVision's type of marker
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower()
    text = re.sub(r"(sz|seizure|anfall)s?(?=on|off|start|end|stop|beg)", r"\1 ", text)
    parts = re.split(r"[,;:()\[\]]|\s-+\s|\.\s", text)
    words = (re.findall(r"\d+|[^\W\d_]+", part) for part in parts)
    return [" ".join(each) for each in words if each]


def _ends(words: str) -> bool:
    """Go by the first word that names an edge. Numbers, as in "off #2", don't count."""
    edge = _EDGE.search(re.sub(r" ?\d+", "", words))
    return bool(edge and edge[1])


def _seizure(clause: str) -> Meaning | None:
    found = list(_SEIZURE.finditer(clause))
    if not found:
        return None
    before, after = clause[: found[0].start()], clause[found[-1].end() :].lstrip()
    if re.search(_AFTERWARDS, before):
        return Meaning(SEIZURE, True, False)
    has_edge = _EDGE.match(after) and not re.search(r"\b(zone|ago|yesterday)\b", after)
    if re.search(rf"{_NO}|{_ELSEWHEN}", before) or (
        re.search(_ELSEWHEN, re.sub(r"\bfor\b", "", after)) and not has_edge
    ):
        return NOTHING
    is_plural = found[-1][0] in ("seizures", "szs")
    is_meant = _OF_A_SEIZURE.match(re.sub(r"^[\d ]+", "", after)) and not is_plural
    return Meaning(SEIZURE, _ends(clause), bool(is_meant))


def _event(words: str) -> Meaning | None:
    if found := _ARTEFACT.search(words):
        if re.search(_NO, words[: found.start()]) or "free" in words[found.end() :]:
            return NOTHING
        if not _STIMULATION.search(words):
            is_in_doubt = re.search(r"\b(or|vs|versus|removed|corrected)\b", words)
            return Meaning(ARTEFACT, _ends(words), not is_in_doubt)
    if _OF_THE_SENSES.search(words):
        return None
    is_stim = re.search(r"\bstims?\b", words) and re.search(r"\d hz\b", words)
    if is_stim or _ELECTRICAL.search(words) or _STIMULATION.search(words):
        if re.search(rf"{_NO} \w*stim|\b(before|after|pre|post) \w*stim", words):
            return NOTHING
        return Meaning(STIMULATION, _ends(words))
    return None


def _state(words: str) -> Meaning | None:
    has_sleep, has_stage = re.search(_SLEEP, words), re.search(_STAGE, words)
    core = " ".join(_BESIDE_A_STATE.sub("", words).split())
    core = re.sub(r"^(sws|slow wave|deep)$", "n 3", core) if has_sleep else core
    if not core and not has_stage:
        return Meaning("sleep", _ends(words)) if has_sleep else None
    for state, pattern in _STAGES.items():
        if re.fullmatch(pattern, "n 3" if core == "sws" else core):
            if has_sleep or has_stage or re.match(r"n \d|w|[a-z]{3}", core):
                return Meaning(state, _ends(words), state != UNSCORED)
            # Triggers have such names too.
            return Meaning(state, sure=False) if core in ("r", "mt") else None
    return None


def _suspected(words: str) -> Meaning:
    if re.search(r"\bpostictal\b", words):
        return Meaning(SEIZURE, True, False)
    for kind, pattern in (
        (SEIZURE, _MAYBE_SEIZURE),
        (STIMULATION, _MAYBE_STIMULATION),
        (ARTEFACT, _MAYBE_ARTEFACT),
        ("sleep", _MAYBE_STATE),
    ):
        if pattern.search(words) and not _OF_THE_SENSES.search(words):
            return Meaning(kind, _ends(words), False)
    return NOTHING
