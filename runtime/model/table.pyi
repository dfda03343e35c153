from rasr.runtime.model.section import Extent, Section

class Table:
    def __init__(self, section: Section, key: str, sets: int, rows: Extent, columns: Extent) -> None: ...
