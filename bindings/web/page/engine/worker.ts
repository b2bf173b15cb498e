// Runs the WebAssembly module off the page's thread, and lends it files to read and write.

import { JobError, MOST_BYTES, OUTPUTS } from "./protocol";
import type { Failure, FromWorker, Outputs, ToWorker } from "./protocol";

declare class FileReaderSync {
  readAsArrayBuffer(blob: Blob): ArrayBuffer;
  readAsText(blob: Blob): string;
}

/** Each read of a file and each new blob is a trip to another process, so they are made few. */
const BLOCK_LENGTH = 2 << 20;
/** The page parses the report, and a string can be only about this long. */
const MOST_REPORT_BYTES = 400_000_000;
const MILLISECONDS_BETWEEN_NEWS = 100;

const reader = new FileReaderSync();

class Input {
  private start = 0;
  private block = new Uint8Array();

  /** `index` is the file's place among those of the job. */
  constructor(
    readonly blob: Blob,
    private readonly index: number,
  ) {}

  read(offset: number, length: number): Uint8Array {
    if (offset < this.start || offset >= this.start + this.block.length) {
      const part = this.blob.slice(offset, offset + BLOCK_LENGTH);
      try {
        this.block = new Uint8Array(reader.readAsArrayBuffer(part));
      } catch {
        throw new JobError({ kind: "unreadable", index: this.index });
      }
      this.start = offset;
    }
    return this.block.subarray(offset - this.start, offset - this.start + length);
  }
}

/** Gathers bytes in blobs, which the browser may keep on disk. */
class Output {
  length = 0;
  private readonly blobs: Blob[] = [];
  private readonly block = new Uint8Array(BLOCK_LENGTH);
  private used = 0;

  constructor(private readonly most: number) {}

  write(bytes: Uint8Array): void {
    this.length += bytes.length;
    if (this.length > this.most) throw new JobError({ kind: "too_much_output" });
    while (bytes.length > 0) {
      const part = bytes.subarray(0, BLOCK_LENGTH - this.used);
      this.block.set(part, this.used);
      this.used += part.length;
      bytes = bytes.subarray(part.length);
      if (this.used === BLOCK_LENGTH) {
        this.blobs.push(new Blob([this.block]));
        this.used = 0;
      }
    }
  }

  toBlob(): Blob {
    // With this type, no browser shows the bytes as a page or adds to their name.
    const type = "application/octet-stream";
    const blob = new Blob([...this.blobs, this.block.subarray(0, this.used)], { type });
    try {
      // A blob that the browser had no room for fails only when it is read.
      reader.readAsArrayBuffer(blob.slice(-1));
    } catch {
      throw new JobError({ kind: "no_room" });
    }
    return blob;
  }
}

let compiled: Promise<WebAssembly.Module> | undefined;

async function work({ module, request, files }: ToWorker): Promise<FromWorker> {
  const inputs = [new Blob([request]), ...files].map((blob, number) => new Input(blob, number - 1));
  const outputs = OUTPUTS.map(
    (name) => new Output(name === "report" ? MOST_REPORT_BYTES : MOST_BYTES),
  );
  let read = 0;
  let toldAt = 0;
  const tell = () => {
    if (performance.now() - toldAt < MILLISECONDS_BETWEEN_NEWS) return;
    toldAt = performance.now();
    send({ progress: { read, written: outputs[OUTPUTS.indexOf("bytes")].length } });
  };
  // Pointers arrive signed, and the memory's buffer is replaced whenever it grows.
  const view = (pointer: number, length: number) =>
    new Uint8Array(memory.buffer, pointer >>> 0, length);
  const worker = {
    input_len: (input: number) => inputs[input].blob.size,
    read_input: (input: number, offset: number, pointer: number, length: number) => {
      const bytes = inputs[input].read(offset, length);
      view(pointer, bytes.length).set(bytes);
      if (input > 0) read += bytes.length;
      tell();
      return bytes.length;
    },
    write_output: (output: number, pointer: number, length: number) => {
      outputs[output].write(view(pointer, length));
      tell();
    },
  };

  // An instance for each job, since an exception leaves one in no state to go on.
  compiled ??= WebAssembly.compile(module);
  const instance = await WebAssembly.instantiate(await compiled, { worker });
  const { memory, run } = instance.exports as { memory: WebAssembly.Memory; run: () => void };
  try {
    run();
  } catch (error) {
    if (!(error instanceof WebAssembly.RuntimeError)) throw error;
    const panic = reader.readAsText(outputs[OUTPUTS.indexOf("panic")].toBlob());
    const cause = panic
      ? `rvlcz has a fault: it ${panic}`
      : "the browser gave it too little memory";
    return { failure: { kind: "other", cause } };
  }
  const blobs = Object.fromEntries(
    OUTPUTS.map((name, index) => [name, outputs[index].toBlob()]),
  ) as Outputs;
  const reply = JSON.parse(reader.readAsText(blobs.reply)) as
    { answer: unknown } | { failure: Failure };
  return "failure" in reply ? reply : { ...reply, outputs: blobs };
}

function send(message: FromWorker): void {
  postMessage(message);
}

addEventListener("message", (event: MessageEvent<ToWorker>) => {
  work(event.data).then(send, (error: unknown) => send({ failure: JobError.failureOf(error) }));
});
