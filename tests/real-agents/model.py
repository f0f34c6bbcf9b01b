"""A scripted model on loopback. It makes a fixed list of tool calls and keeps what comes back."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

Json = dict[str, Any]
# A tool's name and its arguments. A string is the input of a free-form tool.
Call = tuple[str, Json | str]
Events = list[Json | str]


def anthropic(request: Json, call: Call | None, number: int) -> Events:
    block: Json = {"type": "text", "text": ""}
    delta: Json = {"type": "text_delta", "text": "Done."}
    if call:
        block = {"type": "tool_use", "id": f"toolu_{number}", "name": call[0], "input": {}}
        delta = {"type": "input_json_delta", "partial_json": json.dumps(call[1])}
    usage = {"input_tokens": 1, "output_tokens": 1}
    message = {"id": f"msg_{number}", "role": "assistant", "model": request["model"], "content": []}
    stop = {"stop_reason": "tool_use" if call else "end_turn"}
    return [
        {"type": "message_start", "message": {"type": "message", "usage": usage, **message}},
        {"type": "content_block_start", "index": 0, "content_block": block},
        {"type": "content_block_delta", "index": 0, "delta": delta},
        {"type": "content_block_stop", "index": 0},
        {"type": "message_delta", "delta": stop, "usage": usage},
        {"type": "message_stop"},
    ]


def gemini(_request: Json, call: Call | None, _number: int) -> Events:
    part = {"functionCall": {"name": call[0], "args": call[1]}} if call else {"text": "Done."}
    return [
        {"candidates": [{"content": {"role": "model", "parts": [part]}, "finishReason": "STOP"}]}
    ]


def chat(request: Json, call: Call | None, number: int) -> Events:
    delta: Json = {"role": "assistant", "content": "Done."}
    if call:
        function = {"name": call[0], "arguments": json.dumps(call[1])}
        entry = {"index": 0, "id": f"call_{number}", "type": "function", "function": function}
        delta = {"role": "assistant", "tool_calls": [entry]}
    chunk = {"id": f"chat_{number}", "object": "chat.completion.chunk", "model": request["model"]}
    chunk["created"] = 0
    last = {"index": 0, "delta": {}, "finish_reason": "tool_calls" if call else "stop"}
    return [
        {**chunk, "choices": [{"index": 0, "delta": delta}]},
        {**chunk, "choices": [last]},
        "[DONE]",
    ]


def responses(_request: Json, call: Call | None, number: int) -> Events:
    item: Json = {"type": "message", "role": "assistant", "content": []}
    if call and isinstance(call[1], str):
        item = {"type": "custom_tool_call", "input": call[1]}
    elif call:
        item = {"type": "function_call", "arguments": json.dumps(call[1])}
    if call:
        item |= {"name": call[0], "call_id": f"call_{number}"}
    return [
        {"type": "response.created", "response": {"id": f"resp_{number}"}},
        {"type": "response.output_item.done", "item": item},
        {"type": "response.completed", "response": {"id": f"resp_{number}"}},
    ]


APIS = {
    "/v1/messages": anthropic,
    ":streamGenerateContent": gemini,
    "/chat/completions": chat,
    "/responses": responses,
}


class Model(ThreadingHTTPServer):
    def __init__(self, calls: list[Call]) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.calls = calls
        # The agent's requests. The one after a call holds that call's result.
        self.heard: list[str] = []
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def next_call(self, request: Json) -> Call | None:
        # A request without the agent's tools is a side job, such as naming the conversation.
        if not request.get("tools") or '"session_title"' in json.dumps(request["tools"]):
            return None
        self.heard.append(json.dumps(request))
        return self.calls[len(self.heard) - 1] if len(self.heard) <= len(self.calls) else None


class Handler(BaseHTTPRequestHandler):
    server: Model

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        path = self.path.split("?")[0]
        api = next((api for ending, api in APIS.items() if path.endswith(ending)), None)
        if not api:
            return self.send_error(404)
        request = json.loads(body)
        events = api(request, self.server.next_call(request), len(self.server.heard))
        self.send_response(200)
        self.send_header("Content-Type", "text/event-stream")
        self.end_headers()
        for event in events:
            name = (
                f"event: {event['type']}\n" if isinstance(event, dict) and "type" in event else ""
            )
            data = event if isinstance(event, str) else json.dumps(event)
            self.wfile.write(f"{name}data: {data}\n\n".encode())

    def log_message(self, format: str, *args: Any) -> None:
        pass
