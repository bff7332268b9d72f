"""Writes the licences of everything that the wheel links into LICENSE-* files, which maturin packs."""

import json
import re
import shutil
import subprocess
from collections import defaultdict
from collections.abc import Iterator
from importlib.metadata import distribution
from pathlib import Path

LICENCE_NAME = re.compile(r"(un)?licen[cs]e|copying|copyright|notice|third_party", re.IGNORECASE)
# Zig links its own C++ runtime statically.
ZIG_LICENCES = ["LICENSE", "lib/libcxx/LICENSE.TXT", "lib/libcxxabi/LICENSE.TXT", "lib/libunwind/LICENSE.TXT"]
RULE = "=" * 80


def output(command: str) -> str:
    return subprocess.run(command.split(), check=True, stdout=subprocess.PIPE, text=True).stdout


def crate_licences(standard_texts: Path) -> Iterator[tuple[str, str]]:
    """Each owner and text, with those of the C and C++ code that a crate carries."""
    tree = output("cargo tree --locked --features python --edges normal,no-proc-macro --prefix none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()[1:]}
    metadata = output("cargo metadata --locked --features python --format-version 1 --filter-platform host-tuple")
    for crate in json.loads(metadata)["packages"]:
        if (crate["name"], f"v{crate['version']}") not in linked:
            continue
        folder, name = Path(crate["manifest_path"]).parent, f"{crate['name']} {crate['version']} ({crate['license']})"
        files = sorted(path for path in folder.rglob("*") if LICENCE_NAME.match(path.name) and path.is_file())
        for path in files:
            yield f"{name}: {path.relative_to(folder)}", path.read_text(errors="replace")
        if not any(path.parent == folder for path in files):
            # The crate only names its licences, so they get their standard texts.
            owners = ", ".join(crate["authors"]) or crate["repository"]
            for licence in re.split(r" OR | AND | WITH |/", crate["license"]):
                yield f"{name}, by {owners}", (standard_texts / f"{licence}.txt").read_text()


def zig_licences() -> Iterator[tuple[str, str]]:
    zig = distribution("ziglang")
    for path in ZIG_LICENCES:
        yield f"Zig {zig.version}: {path}", zig.locate_file(f"ziglang/{path}").read_text()


def main() -> None:
    rust = Path(output("rustc --print sysroot").strip()) / "share/doc/rust"
    shutil.copy(rust / "COPYRIGHT-library.html", "LICENSE-rust-library.html")
    owners: defaultdict[str, list[str]] = defaultdict(list)
    for owner, text in [*crate_licences(rust / "licenses"), *zig_licences()]:
        owners[text.strip("\n")].append(owner)
    sections = ("\n".join([RULE, *names, RULE, "", text, "", ""]) for text, names in owners.items())
    Path("LICENSE-third-party.txt").write_text("".join(sections))


if __name__ == "__main__":
    main()
