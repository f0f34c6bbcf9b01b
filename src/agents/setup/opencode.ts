import { resolve } from "node:path";

interface Call {
  tool: string;
  sessionID: string;
  callID: string;
}

interface Arguments {
  args: { workdir?: string };
}

/** An MCP tool gives `content`, and any other `output`. */
interface Result {
  output?: string;
  content?: object[];
}

interface Event {
  event: {
    type: string;
    properties?: {
      part?: { callID?: string; state?: { status: string } };
      info?: { id: string; parentID?: string };
    };
  };
}

interface Message {
  parts: { type: string; text?: string; synthetic?: boolean }[];
}

/** The sessions whose messages come from the model, not from the user. */
const subagents = new Set<string>();

/** OpenCode names an MCP tool `server_tool`, and of its own tools only a few have a `_`. */
function toolName(name: string): string {
  return /^(apply_patch|plan_enter|plan_exit)$/.test(name) ? name : name.replace("_", ":");
}

export const GuardExec = async ({ directory }: { directory: string }): Promise<object> => ({
  "chat.message": async ({ sessionID }: Call, { parts }: Message): Promise<void> => {
    const prompt = parts.find((part): boolean => part.type === "text" && !part.synthetic)?.text;
    if (prompt && !subagents.has(sessionID)) await judge({ prompt, project: directory, run: sessionID });
  },

  "tool.execute.before": async (call: Call, { args }: Arguments): Promise<void> => {
    const answer = await begin(call.callID, {
      tool: toolName(call.tool),
      input: args,
      cwd: resolve(directory, (call.tool === "bash" && args.workdir) || "."),
      project: directory,
      run: call.sessionID,
      shell: process.env.SHELL,
    });
    if (answer.verdict !== "allow") throw new Error(answer.message);
  },

  event: async ({ event }: Event): Promise<void> => {
    const { part, info } = event.properties ?? {};
    if (event.type === "session.created" && info?.parentID) subagents.add(info.id);
    // A call that fails never comes to the hook below.
    if (part?.callID && part.state?.status === "error") await end(part.callID, undefined);
  },

  "tool.execute.after": async (call: Call, result: Result): Promise<void> => {
    const { output, warning } = await end(call.callID, result.content ?? result.output);
    if (typeof output === "string") result.output = warning ? `${output}\n\n${warning}` : output;
    else if (output) result.content = output;
  },
});
