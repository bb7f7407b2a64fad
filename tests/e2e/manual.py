"""Reads the pages of the manual, and follows them as a reader would. docs/architecture.md has the rules."""

import re
from dataclasses import dataclass

import pytest
from harness import BIN, ROOT, shell
from package import PEERS, peers_have

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
SLURM_PAGES = [ROOT / "docs" / "cluster.md", ROOT / "docs" / "local-slurm.md"]  # test_slurm.py follows these

# Every command is run, but for those that begin like this.
NOT_RUN = {
    r"scripts/(build|test|quickstart)\b": "they build, and start this suite; tests/minimal-debian runs them",
    r"cpack ": "test_installed.py runs it, outside the build folder",
    r"sudo apt install ": "it changes the machine; tests/minimal-debian runs it",
    r"momenta data fetch ": "it needs the internet; test_data_fetch.py runs it against a local server",
    r"(\w+=\S+ )*(\S*python3? )?bench/": "benchmarks take minutes, and need PyTorch and JAX",
}
NOT_RUN |= {
    rf"momenta check .*script={module}_": f"{module} is not installed"
    for module in ("torch", "jax")
    if not peers_have(module)
}

# These are run with further arguments, which make them short or keep them off the network.
SHORTENED = {
    r"momenta run examples/edge-of-stability": "--set steps=2 --set problem.images=20 --set method=gd",
    r"momenta run jobs/paper/[\w-]+\.toml": "--set steps=8",
    r"python3 -m pip install": "--no-index --no-deps --no-build-isolation --no-cache-dir --target site",
    r"sbatch(?= --)": "--test-only",  # test_slurm.py lets these two scripts run
}

# The folders that some pages expect beside the reader.
FROM_THE_CHECKOUT = {"build": BIN.parent, "jobs": ROOT / "jobs"}

FENCED = r"^(?P<indent> *)```(?P<language>[^\n]*)\n(?P<body>.*?)^(?P=indent)```$"
INDENTED = r"(?<=\n\n)(?P<commands>(?: {4}[^\n]*\n)+)"
NUMBER = r"\d+\.\d+"


@dataclass
class Block:
    language: str
    body: str
    shown: "Block | None" = None  # the output that the page shows for it

    @property
    def file_name(self):
        named = re.match(r"# ([\w-]+\.\w+)\n", self.body)
        return named and named[1]


def blocks_and_prose(page):
    text, blocks, prose, end = page.read_text(), [], "", 0
    for found in re.finditer(f"{FENCED}|{INDENTED}", text, re.MULTILINE | re.DOTALL):
        body = re.sub(rf"(?m)^{found['indent'] or ''}", "", found["commands"] or found["body"])
        block = Block("sh" if found["commands"] else found["language"], body)
        between = text[end : found.start()]
        if block.language.startswith("text") and blocks and blocks[-1].language == "sh" and between.isspace():
            blocks[-1].shown = block
        else:
            blocks.append(block)
        prose, end = prose + between, found.end()
    return blocks, prose + text[end:]


def shows(line, output, approximately):
    """Whether the output has this line of a page. Blanks do not count, and ... stands for anything."""
    pieces = re.split(f"({NUMBER})", line) if approximately else [line]
    literals = [re.escape(re.sub(r"\s+", " ", piece)) for piece in pieces[::2]]
    literals = [piece.replace(r"\ \.\.\.\ ", "(?: .*)? ").replace(r"\.\.\.", ".*") for piece in literals]
    numbers = pytest.approx([float(piece) for piece in pieces[1::2]], rel=0.03)
    found = re.finditer(f"({NUMBER})".join(literals), re.sub(r"[^\S\n]+", " ", output))
    return any([float(number) for number in match.groups()] == numbers for match in found)


def as_tested(script):
    for command in NOT_RUN:
        script = re.sub(rf"(?m)^ *{command}(.*\\\n)*.*$", ":", script)
    for command, arguments in SHORTENED.items():
        script = re.sub(command, rf"\g<0> {arguments}", script)
    return re.sub(r"(?m)^momenta check .*script=(torch|jax)_", rf"MOMENTA_PYTHON='{PEERS}' \g<0>", script)


def follow(page, prefix, folder, env=None, after_each=":"):
    """Saves the page's files and runs its commands, in one shell. Checks the output that the page shows."""
    blocks, _ = blocks_and_prose(page)
    for name, target in FROM_THE_CHECKOUT.items():
        (folder / name).symlink_to(target)
    script = ["exec 2>&1", "trap 'echo \"failed: $BASH_COMMAND\"' ERR"]
    for block in blocks:
        if block.file_name:
            script.append(f"cat > {block.file_name} <<'END OF FILE'\n{block.body}END OF FILE")
        elif block.language == "sh":
            script += ["printf '\\0'", as_tested(block.body), after_each]
    env = {"OMPI_MCA_rmaps_base_oversubscribe": "1", **(env or {})}
    done = shell("\n".join(script), prefix, folder, env, status=None)
    assert done.returncode == 0, done.stdout[-3000:].replace("\0", "")
    run = [block for block in blocks if block.language == "sh" and not block.file_name]
    for block, output in zip(run, done.stdout.split("\0")[1:], strict=True):
        for line in block.shown.body.splitlines() if block.shown else []:
            assert shows(line.strip(), output, "approximately" in block.shown.language), f"{line}\n{output}"
