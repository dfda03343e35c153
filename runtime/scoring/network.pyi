from rasr.runtime.model.section import Section
from rasr.runtime.pipeline.assembly import Context
from rasr.runtime.pipeline.stage import Scorer
from rasr.runtime.pipeline.utterance import Utterance
from rasr.runtime.scoring.layer import Layer

FINDINGS: tuple[str, ...]
PLANES: int
TOP_CODE: int
CODES_PER_UNIT: int
CODE_OF_SPEECH: int

class Findings:
    def __init__(self, section: Section, context: Context) -> None: ...
    def of(self, utterance: Utterance) -> memoryview: ...

class Network(Scorer):
    layers: tuple[Layer, ...]
    findings: Findings
    delay: int
