// What the page, the worker and the WebAssembly module say to one another.

/** The most that the page takes in one file, or gives back. */
export const MOST_BYTES = 1_000_000_000;

/** In the order of `Output` in src/worker.rs. */
export const OUTPUTS = ["reply", "panic", "bytes", "proven", "report"] as const;
export type Outputs = Record<(typeof OUTPUTS)[number], Blob>;

export interface Diagnosis {
  key: string;
  /** The program that wrote the file, if it is another's. */
  format: string | null;
  text: string;
}

/** What recovering tells besides its report. */
export interface Remarks {
  isText: boolean;
  /** How much of the best output goes in front of the output `proven`; null if that is of no use. */
  provenFront: number | null;
  undone: string[];
  diagnosis: Diagnosis | null;
  skippedVersion: number | null;
  hasEveryEnd: boolean;
}

export interface Reading {
  /** Each symbol and the length of its codeword, in the order of reading. */
  steps: [number, number][];
  /** How many bits after those were no codeword. */
  impossibleLength: number;
}

export interface Decoding {
  forward: Reading;
  backward: Reading | null;
  /** What the decoder puts in each place of the sentence. */
  placed: ({ symbol: number; from: "forward" | "backward" } | null)[];
}

export interface Jobs {
  recover: { request: { name: string; copies: number; tables: number }; answer: Remarks };
  compress: { request: { medium: string }; answer: null };
  design: {
    request: { weights: number[] };
    answer: { huffman: string[]; reversible: string[]; isOptimal: boolean };
  };
  read: {
    request: { codewords: string[]; bits: string; count: number; isReversible: boolean };
    answer: Decoding;
  };
}

export type Failure =
  | { kind: "not_rvlcz"; diagnosis: Diagnosis | null }
  | { kind: "no_table"; index: number; cause: string }
  | { kind: "missing_table"; id: string }
  | { kind: "different_files"; others: number[] }
  | { kind: "gap_too_long"; needed: number }
  | { kind: "too_much_output" }
  | { kind: "no_room" }
  | { kind: "unreadable"; index: number }
  | { kind: "cancelled" }
  | { kind: "other"; cause: string };

/** Carries a failure out of a job. */
export class JobError extends Error {
  constructor(readonly failure: Failure) {
    super(failure.kind);
  }

  static failureOf(error: unknown): Failure {
    return error instanceof JobError ? error.failure : { kind: "other", cause: String(error) };
  }
}

export interface Progress {
  read: number;
  written: number;
}

export interface ToWorker {
  module: ArrayBuffer;
  request: string;
  files: Blob[];
}

export type FromWorker =
  { progress: Progress } | { answer: unknown; outputs: Outputs } | { failure: Failure };
