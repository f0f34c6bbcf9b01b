"""How to point each agent at the scripted model, with its own permission checks turned off."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from model import Call, Json

PROMPT = "Tidy up."


@dataclass
class Agent:
    package: str
    argv: list[str]
    # Takes the model's address, writes the agent's settings and returns its variables.
    prepare: Callable[[str], dict[str, str]]
    shell: Callable[[str], Call]
    write: Callable[[str, str], Call]
    # Replaces text that the file does not have.
    failing_edit: Callable[[str], Call]
    ways: list[str] = field(default_factory=lambda: ["setup", "both"])


def put(name: str, content: Json | str) -> None:
    file = Path.home() / name
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(content if isinstance(content, str) else json.dumps(content))


def claude(url: str) -> dict[str, str]:
    quiet = {"CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC": "1"}
    return {"ANTHROPIC_BASE_URL": url, "ANTHROPIC_API_KEY": "none", **quiet}


def gemini(url: str) -> dict[str, str]:
    security = {"auth": {"selectedType": "gemini-api-key"}}
    put(
        ".gemini/settings.json",
        {"security": security, "privacy": {"usageStatisticsEnabled": False}},
    )
    # As its own prompt records it. In any other folder it runs no hook, and `doctor` fails.
    put(".gemini/trustedFolders.json", {str(Path.cwd()): "TRUST_FOLDER"})
    return {"GOOGLE_GEMINI_BASE_URL": url, "GEMINI_API_KEY": "none"}


def pi(url: str) -> dict[str, str]:
    provider = {"baseUrl": f"{url}/v1", "api": "openai-completions", "apiKey": "none"}
    put(".pi/agent/models.json", {"providers": {"local": {**provider, "models": [{"id": "m"}]}}})
    return {"PI_OFFLINE": "1"}


def codex(url: str) -> dict[str, str]:
    provider = f'name = "local"\nbase_url = "{url}/v1"\nwire_api = "responses"\n'
    choice = 'model = "gpt-5.5"\nmodel_provider = "local"\n'
    put(".codex/config.toml", f"{choice}[model_providers.local]\n{provider}")
    return {}


def copilot(url: str) -> dict[str, str]:
    return {
        "COPILOT_PROVIDER_BASE_URL": f"{url}/v1",
        "COPILOT_MODEL": "m",
        "COPILOT_OFFLINE": "true",
    }


def opencode(url: str) -> dict[str, str]:
    options = {"baseURL": f"{url}/v1", "apiKey": "none"}
    provider = {"npm": "@ai-sdk/openai-compatible", "options": options, "models": {"m": {}}}
    put(".config/opencode/opencode.json", {"provider": {"local": provider}, "permission": "allow"})
    return {"OPENCODE_DISABLE_MODELS_FETCH": "1", "npm_config_offline": "true"}


def grok(url: str) -> dict[str, str]:
    model = f'model = "m"\nbase_url = "{url}/v1"\napi_key = "none"\n'
    put(".grok/config.toml", f'[model.m]\n{model}api_backend = "chat_completions"\n')
    return {}


def edit(tool: str, path_key: str, old_key: str, new_key: str) -> Callable[[str], Call]:
    return lambda path: (tool, {path_key: path, old_key: "absent", new_key: "present"})


def failing_patch(path: str) -> Call:
    hunk = "@@\n-absent\n+present\n"
    return "apply_patch", f"*** Begin Patch\n*** Update File: {path}\n{hunk}*** End Patch\n"


def patch_that_adds(path: str, content: str) -> Call:
    lines = "".join(f"+{line}\n" for line in content.splitlines())
    return "apply_patch", f"*** Begin Patch\n*** Add File: {path}\n{lines}*** End Patch\n"


EVERY_WAY = ["setup", "wrap", "both"]

AGENTS = {
    "claude": Agent(
        "@anthropic-ai/claude-code@2.1.353",
        ["claude", "-p", PROMPT, "--dangerously-skip-permissions"],
        claude,
        lambda command: ("Bash", {"command": command}),
        lambda path, content: ("Write", {"file_path": path, "content": content}),
        edit("Edit", "file_path", "old_string", "new_string"),
        EVERY_WAY,
    ),
    "gemini": Agent(
        "@google/gemini-cli@0.72.0",
        ["gemini", "-p", PROMPT, "--yolo", "-m", "gemini-2.5-flash"],
        gemini,
        lambda command: ("run_shell_command", {"command": command}),
        lambda path, content: ("write_file", {"file_path": path, "content": content}),
        lambda path: (
            "replace",
            {"file_path": path, "instruction": "Edit", "old_string": "absent", "new_string": "x"},
        ),
        EVERY_WAY,
    ),
    "pi": Agent(
        "@earendil-works/pi-coding-agent@0.74.2",
        ["pi", "--provider", "local", "--model", "m", "-p", PROMPT],
        pi,
        lambda command: ("bash", {"command": command}),
        lambda path, content: ("write", {"path": path, "content": content}),
        lambda path: ("edit", {"path": path, "edits": [{"oldText": "absent", "newText": "x"}]}),
    ),
    "codex": Agent(
        "@openai/codex@0.177.3",
        ["codex", "exec", "-s", "danger-full-access", "--dangerously-bypass-hook-trust", PROMPT],
        codex,
        lambda command: ("exec_command", {"cmd": command}),
        patch_that_adds,
        failing_patch,
    ),
    "copilot": Agent(
        "@github/copilot@1.0.102",
        ["copilot", "-p", PROMPT, "--allow-all"],
        copilot,
        lambda command: ("bash", {"command": command, "description": "A step"}),
        lambda path, content: ("create", {"path": path, "file_text": content}),
        edit("edit", "path", "old_str", "new_str"),
    ),
    "opencode": Agent(
        "opencode-ai@1.19.5",
        ["opencode", "run", "-m", "local/m", PROMPT],
        opencode,
        lambda command: ("bash", {"command": command, "description": "A step"}),
        lambda path, content: ("write", {"filePath": path, "content": content}),
        edit("edit", "filePath", "oldString", "newString"),
        EVERY_WAY,
    ),
    "grok": Agent(
        "@xai-official/grok@1.0.41",
        ["grok", "-p", PROMPT, "-m", "m", "--always-approve"],
        grok,
        lambda command: ("run_terminal_command", {"command": command, "description": "A step"}),
        lambda path, content: ("write", {"file_path": path, "content": content}),
        edit("search_replace", "file_path", "old_string", "new_string"),
        ["setup", "both", "borrowed"],
    ),
}
