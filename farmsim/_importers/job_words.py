"""The words in which job lists head their columns and rank their jobs."""

import re
from functools import lru_cache

from farmsim._importers.headers import words

_SURE = {
    "customer": "customer|client|grower|kunde|auftraggeber|cliente|klant",
    "product": "products?|chemicals?|tankmix|spraymix|pesticide|herbicide|fungicide|insecticide|"
    "produkt|mittel|spritzmittel|pflanzenschutzmittel|produit|producto|produto|prodotto|middel",
    "priority": "priority|prio|urgency|urgent|prioritat|prioritaet|dringlichkeit|priorite|"
    "prioridade?|priorita|prioriteit",
    "earliest": "earliest(start)?|notbefore|start(after|from)|(spray|ready|available)(after|from)|"
    "window(start|opens?|from)|fruhestens|fruehestens|fruhesterbeginn|auplustot|apartirde|"
    "naoantesde|noantesde",
    "deadline": "deadline|due(by)?|(finish|done|complete|spray|apply|needed|required)(by|before)|"
    "latest(end|finish)?|no(t)?laterthan|notafter|window(end|closes?|to)|frist|termin|fallig(am)?|"
    "spatestens|spaetestens|(fertig|erledigen)bis|echeance|(fecha|data)?limite|auplustard|prazo|"
    "plazo|scadenza|uiterlijk",
    "sprayer": "(assigned|allowed)?sprayers?|pin(ned)?(to)?|spritze|pulverisateur|pulverizadora?",
    "driver": "(assigned)?drivers?|fahrer|chauffeur|conducteur|conductor|motorista|autista",
    "notes": "notes?|comments?|remarks?|instructions?|bemerkung(en)?|notiz(en)?|hinweise?|"
    "remarques?|commentaires?|notas?|observac(ao|oes|iones)|obs|opmerking(en)?",
}
_MAYBE = {
    "customer": "farmer|account|owner|landwirt|betrieb|produtor|productor|agriculteur",
    "product": "mix|treatment|recipe|material|chem",
    "priority": "rank|importance",
    "earliest": "start|from|after|begin|ready|ab|von|beginn|debut|inicio|desde",
    "deadline": "end|finish|until|by|before|bis|ende|fin|fim|hasta|ate",
    "sprayer": "machine|rig|equipment|vehicle|assigned(to)?|maschine|maquina",
    "driver": "operator|applicator|operador|operateur",
    "notes": "memo|hazards?|warnings?",
}
"""Headers that often mean something else. They count only if every cell reads as the role."""

_FILLER = re.compile(r"name|nom|nome|nombre|date|time|datum|uhrzeit|job|level|special|[12]")
_LEVELS = (
    "urgent|asap|rush|critical|emergency|highest|very high|top|dringend|eilig|sofort|urgente",
    "high|h|yes|y|x|true|hoch|ja|haute|oui|alta|alto|sim|si|hoog",
    "normal|medium|med|m|standard|routine|no|n|false|mittel|nein|moyenne|normale|non|media|nao",
    "low|l|niedrig|gering|basse|baja|baixa|bassa|laag",
    "lowest|very low|whenever",
)


@lru_cache(maxsize=4096)
def job_role(header: str) -> tuple[str, bool] | None:
    """The job column that a header names, and whether it can mean nothing else."""
    tokens = words(re.sub(r"[(\[].*", "", header))
    if tokens[:1] in (["driver"], ["sprayer"]) and tokens[-1] in ("driver", "sprayer"):
        tokens = tokens[:1]
    if tokens[-1:] == ["notes"]:
        tokens = ["notes"]
    text = "".join(word for word in tokens if not _FILLER.fullmatch(word))
    for sure, patterns in ((True, _SURE), (False, _MAYBE)):
        for role, pattern in patterns.items():
            if re.fullmatch(pattern, text):
                timed = role in ("earliest", "deadline")
                return (role, sure) if timed or not {"date", "time"} & set(tokens) else None
    return None


def is_blank(text: str) -> bool:
    """Whether a cell says that there is no priority, date or pin."""
    return text.casefold().strip("-\u2013\u2014? ") in ("", "n/a", "none", "any", "anyone", "all")


def urgency_of(text: str) -> float:
    """A priority as a number, lower being more urgent, or else ValueError."""
    if found := re.match(r"(?:p|prio\w*)?\s*(\d{1,9}(?:\.\d+)?)(?![\d/:])", text, re.IGNORECASE):
        return float(found[1])
    plain = " ".join(word for word in words(text) if word != "priority")
    for level, pattern in enumerate(_LEVELS):
        if re.fullmatch(pattern, plain):
            return level
    if re.fullmatch("[a-f]", plain):
        return "abcdef".index(plain) + 1
    raise ValueError(text)
