import type { ExtensionAPI, ExtensionContext } from "@earendil-works/pi-coding-agent";
import type { ToolCallEvent, ToolResultEvent } from "@earendil-works/pi-coding-agent";

export default function (pi: ExtensionAPI): void {
  pi.on("before_agent_start", async ({ prompt }: { prompt: string }, context: ExtensionContext) => {
    await judge({ prompt, cwd: context.cwd, run: context.sessionManager.getSessionId() });
  });

  pi.on("tool_call", async (event: ToolCallEvent, context: ExtensionContext) => {
    const input: Record<string, unknown> = { ...event.input };
    // pi drops a leading @ from a path.
    if (typeof input.path === "string") input.path = input.path.replace(/^@/, "");
    const answer = await begin(event.toolCallId, {
      tool: event.toolName,
      input,
      cwd: context.cwd,
      run: context.sessionManager.getSessionId(),
      can_ask: context.hasUI,
    });
    const message = answer.message ?? "";
    const approved = answer.verdict === "ask" && (await context.ui.confirm("Run it?", message));
    const asked = answer.verdict === "ask" && running.get(event.toolCallId);
    if (asked) asked.action = { ...asked.action, approved };
    if (answer.verdict !== "allow" && !approved) {
      await end(event.toolCallId, undefined);
      const declined = answer.verdict === "ask" ? "The user declined. " : "";
      return { block: true, reason: declined + message };
    }
  });

  pi.on("tool_result", async (event: ToolResultEvent) => {
    const { output, warning } = await end(event.toolCallId, event.content);
    if (warning) return { content: [...output, { type: "text", text: warning }] };
  });
}
