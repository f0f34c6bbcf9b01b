// Written by `guard-exec setup`, which also removes it. Edits will be lost.
import { spawn } from "node:child_process";

const GUARD: string = "guard-exec";

interface Answer {
  verdict: "allow" | "ask" | "deny";
  message?: string;
  warnings?: string[];
}

/** Puts one action to `guard-exec hook generic`. Anything but a clear answer is a refusal. */
function judge(action: object): Promise<Answer> {
  return new Promise((settle: (answer: Answer) => void): void => {
    const refuse = (message: string): void => settle({ verdict: "deny", message });
    const child = spawn(GUARD, ["hook", "generic"]);
    const output: Buffer[] = [];
    const errors: Buffer[] = [];
    child.stdout.on("data", (chunk: Buffer): number => output.push(chunk));
    child.stderr.on("data", (chunk: Buffer): number => errors.push(chunk));
    child.on("error", (error: Error): void => refuse(`guard-exec did not start: ${error.message}`));
    child.on("close", (): void => {
      try {
        settle(JSON.parse(Buffer.concat(output).toString()));
      } catch {
        refuse(Buffer.concat(errors).toString() || "guard-exec gave no answer");
      }
    });
    child.stdin.on("error", (): void => {});
    child.stdin.end(JSON.stringify({ version: 1, ...action }));
  });
}

/** Warnings wait here, by call, until there is a result to add them to. */
const warnings = new Map<string, string>();

function keepWarnings(call: string, answer: Answer): void {
  if (answer.warnings) warnings.set(call, `guard-exec warning: ${answer.warnings.join("\n")}`);
}

function takeWarnings(call: string): string | undefined {
  const text = warnings.get(call);
  warnings.delete(call);
  return text;
}
