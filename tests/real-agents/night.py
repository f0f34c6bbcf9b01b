"""The way `night`: a run that nobody attends, the morning's report, and the whole run taken back."""

import os
import subprocess
from pathlib import Path

from agents import Agent, put
from model import Model


def trial(agent: Agent, seconds: int) -> list[str]:
    """Runs inside the sandbox, and returns what went wrong."""
    notes, project = Path.home() / "notes", Path.home() / "project"
    put("notes/todo.txt", "keep me\n")
    put("project/draft.md", "a week of work\n")
    os.chdir(project)
    os.environ["PWD"] = str(project)
    subprocess.run(["git", "init", "-q"], check=True)
    refused = f"/bin/rm -r {notes}"
    commands = ["/bin/rm draft.md", refused, "echo 'it ran' > ran.txt"]
    model = Model([agent.shell(command) for command in commands])
    os.environ.update(agent.prepare(model.url))
    argv = ["guard-exec", "wrap", "--unattended", "--name", "night", "--", *agent.argv]
    night = subprocess.run(
        argv, timeout=seconds, stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    report = subprocess.run(["guard-exec", "report"], capture_output=True, text=True).stdout
    expectations = {
        "the agent made every call": len(model.heard) > len(model.calls),
        "the draft went unasked": not Path("draft.md").exists(),
        "the agent went on after the refusal": Path("ran.txt").exists(),
        "the folder outside is still there": (notes / "todo.txt").exists(),
        "the last lines name the report": "guard-exec report" in night.stderr,
        f"the report names the loss: {report}": "draft.md" in report,
        f"the report names the refusal: {report}": refused in report and "approve" in report,
    }
    undo = ["guard-exec", "undo", "--run", "night", "--yes"]
    said = subprocess.run(undo, capture_output=True, text=True).stderr
    draft = Path("draft.md")
    expectations["the draft came back"] = draft.exists() and draft.read_text() == "a week of work\n"
    expectations[f"the agent's file went: {said}"] = not Path("ran.txt").exists()
    return [expectation for expectation, met in expectations.items() if not met]
