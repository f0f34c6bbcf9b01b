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
  event: { properties?: { part?: { callID?: string; state?: { status: string } } } };
}

/** OpenCode names an MCP tool `server_tool`, and of its own tools only a few have a `_`. */
function toolName(name: string): string {
  return /^(apply_patch|plan_enter|plan_exit)$/.test(name) ? name : name.replace("_", ":");
}

export const GuardExec = async ({ directory }: { directory: string }): Promise<object> => ({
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

  // A call that fails never comes to the hook below.
  event: async ({ event }: Event): Promise<void> => {
    const part = event.properties?.part;
    if (part?.callID && part.state?.status === "error") await end(part.callID, undefined);
  },

  "tool.execute.after": async (call: Call, result: Result): Promise<void> => {
    const { output, warning } = await end(call.callID, result.content ?? result.output);
    if (typeof output === "string") result.output = warning ? `${output}\n\n${warning}` : output;
    else if (output) result.content = output;
  },
});
