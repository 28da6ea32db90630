"""Know by its name a channel that is not from the brain."""

import re

from .labels import Label

_SIDE = r"(L|R|LT|RT|LEFT|RIGHT|H|V|UP|DOWN|UPPER|LOWER)?"
_NAMES = {
    "ecg": rf"{_SIDE}(ECG|EKG|EGK)\w*|HEART\w*|CARDI\w*",
    "eog": rf"{_SIDE}(EOG|EYE)\w*|[LR]OC\d?|[LR][UL]E|ORB\d*|[HV]EO[GLRU]?|OCUL\w*",
    "emg": rf"{_SIDE}(EMG|CHIN|LEG|ARM|TIB|MASS)\w*|SUBM\w*|MENT\w*|MYO\w*"
    rf"|{_SIDE}DELT?(OID)?[DGLR]?\d*|[LR]AT\d?|PLM[LR]?",
    "resp": r"RESP\w*|THO(R\w*)?|ABD\w*|CHEST\d?|\w*FLOW\w*|NASAL\w*|SNOR\w*|BELT\d?"
    r"|\w*EFFORT|CANNULA|THERM\w*|ORONASAL|NEWAIR|AIR|CPAP|PTAF|BREATH\w*",
    "misc": (
        r"DC\d+|TRIG\w*|TRG\w*|STI\d*|STIM\w*|STATUS|EVENTS?\d*|MKR\d*|MK|MARK\w*"
        r"|ANNOT\w*|(PATIENT|PAT)(EVENT)?|PHO|PHOT[IO]\w*|S[AP]O2\w*|OSAT|OX\w*|PR|HR"
        r"|BEAT|PULS\w*|PLETH?\w*|PPG|(ET)?CO2\w*|IBI|BURSTS|SUPPR|VNS|REF\d*|GND|GROUND"
        r"|AUX\w*|BP\d+|TECH|RS|N/?A\d*|NC|NONE|EMPTY\d*|UNUSED\d*|XYZ|E|\$.*|EXG\d*"
        r"|GSR\d*|EDA|ERG[O]?\d*|TEMP(ERATURE)?\d*|DIN\d*|SYNC\w*|TTL\d*|ACC(EL)?\w?[XYZ]"
        r"|GYRO\w*|(BODY)?POS(ITION)?|LIGHTS?|SOUND|MIC|AUDIO\w*|BATTERY|COUNTER|BIP\d+|"
    ),
}
# Stems that amplifiers count up for their other inputs, and surgeons do not use.
_NEVER_SHAFTS = re.compile(
    r"DC|TRIG\w*|TRG|STIM\w*|EVENTS?|MKR|MARK\w*|AUX\w*|EMPTY|UNUSED|EXG|GSR|ERGO?|DIN"
    r"|TTL|BIP|NA|REF|MISC|BIO|DIG|\$.*|\w*(ECG|EKG|EMG|EOG|CO2|O2)\w*|RESP|CHIN|\w?LEG"
)


def sensor_type(label: Label) -> str | None:
    """Give the MNE type that a name suggests, unless it may be the brain's."""
    if label.prefix_type:
        return (
            None if label.prefix_type in ("seeg", "ecog", "dbs") else label.prefix_type
        )
    name = label.first.name
    text = name if name.startswith("$") else re.sub(r"[\W_]+", "", name)
    return next((kind for kind in _NAMES if re.fullmatch(_NAMES[kind], text)), None)


def may_be_a_shaft(stem: str) -> bool:
    """Tell whether a series with a sensor's stem, such as ORB or TEMP, may be brain."""
    return not _NEVER_SHAFTS.fullmatch(stem.strip("_ "))
