// Starts workers, and turns their messages into promises.

import { JobError } from "./protocol";
import type { FromWorker, Jobs, Outputs, Progress, ToWorker } from "./protocol";

/** assemble.js puts these in: worker.ts as JavaScript, and the module in gzip and base64. */
declare const WORKER_SOURCE: string;
declare const PACKED_MODULE: string;

export interface Result<Job extends keyof Jobs> {
  answer: Jobs[Job]["answer"];
  outputs: Outputs;
}

let unpacked: Promise<ArrayBuffer> | undefined;
let workerUrl: string | undefined;

async function unpack(): Promise<ArrayBuffer> {
  if (!("WebAssembly" in globalThis && "DecompressionStream" in globalThis)) {
    const cause = "this browser is too old, or has WebAssembly turned off";
    throw new JobError({ kind: "other", cause });
  }
  const text = atob(PACKED_MODULE);
  const packed = new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).arrayBuffer();
}

/** A worker that does one job at a time. */
export class Engine {
  private worker?: Worker;
  private cancelJob?: () => void;
  private isStopped = false;

  /** Rejects with a `JobError`. */
  async run<Job extends keyof Jobs>(
    job: Job,
    request: Jobs[Job]["request"],
    files: Blob[] = [],
    onProgress?: (progress: Progress) => void,
  ): Promise<Result<Job>> {
    const module = await (unpacked ??= unpack());
    if (this.isStopped) throw new JobError({ kind: "cancelled" });
    workerUrl ??= URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
    const worker = (this.worker ??= new Worker(workerUrl));
    return new Promise((resolve, reject) => {
      this.cancelJob = () => reject(new JobError({ kind: "cancelled" }));
      worker.onerror = (event) =>
        reject(new JobError({ kind: "other", cause: event.message || "its worker did not start" }));
      worker.onmessage = ({ data }: MessageEvent<FromWorker>) => {
        if ("progress" in data) onProgress?.(data.progress);
        else if ("failure" in data) reject(new JobError(data.failure));
        else resolve(data as Result<Job>);
      };
      const message: ToWorker = { module, request: JSON.stringify({ job, ...request }), files };
      worker.postMessage(message);
    });
  }

  /** Ends the worker for good, in the middle of a job if need be, and frees its memory. */
  stop(): void {
    this.isStopped = true;
    this.worker?.terminate();
    this.cancelJob?.();
  }
}
