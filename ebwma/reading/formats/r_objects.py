"""Parses an R file, even a workspace with objects that rdata does not know, such as a glm."""

from pathlib import Path
from typing import Any

import rdata

from ebwma.reading.formats.kinds import opened

# Each type that rdata lacks, and one that it has with the same layout: raw bytes as a string,
# a package as a namespace, and the base namespace and the unbound value as the global environment.
_STAND_INS = {24: 9, 248: 249, 250: 253, 252: 253}
_BYTECODE = (2, 6, 21, 239, 240, 243, 244)  # whose type has been read already


def parse(path: Path) -> Any:
    """The file's tree of objects."""
    with opened(path) as file:
        content = file.read()
    try:
        return rdata.parser.parse_data(content)
    except (NotImplementedError, ValueError):
        header, _, body = content.partition(b"X\n")
        if header not in (b"", b"RDX2\n", b"RDX3\n"):
            raise
    return _with_stand_ins(body)


def _with_stand_ins(body: bytes) -> Any:
    from rdata.parser._xdr import ParserXDR

    class Parser(ParserXDR):
        def parse_R_object(
            self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: Any = None
        ) -> Any:
            if info_int not in _BYTECODE:
                with self.file.getbuffer() as view:
                    kind = self.file.tell() + 3  # the last of an object's first four bytes
                    view[kind] = _STAND_INS.get(view[kind], view[kind])
            return super().parse_R_object(reference_list, bytecode_rep_list, info_int)

    altreps = rdata.parser.DEFAULT_ALTREP_MAP
    parser = Parser(memoryview(body), expand_altrep=True, altrep_constructor_dict=altreps)
    parsed = parser.parse_all()
    parser.check_complete()
    return parsed
