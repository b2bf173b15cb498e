// A long job, with its progress and a way to cancel it.

import { Engine } from "../engine/engine";
import type { Result } from "../engine/engine";
import { JobError } from "../engine/protocol";
import type { Failure, Jobs, Progress } from "../engine/protocol";
import { size } from "./amounts";
import { actions, button, card, element, present } from "./dom";

export interface Task<Job extends keyof Jobs> {
  heading: string;
  job: Job;
  request: Jobs[Job]["request"];
  files: Blob[];
  /** How many bytes the job will read. */
  reads: number;
}

/** The part of a view that shows one job at a time, and then its outcome. */
export class Stage {
  private engine?: Engine;
  private turn = 0;

  constructor(private readonly place: HTMLElement) {}

  /** Ends whatever was under way, and shows `cards`. */
  show(...cards: HTMLElement[]): void {
    this.turn++;
    this.engine?.stop();
    present(this.place, ...cards);
  }

  /** Shows progress, and then the outcome, unless something else has been shown meanwhile. */
  async run<Job extends keyof Jobs>(
    task: Task<Job>,
    succeed: (result: Result<Job>) => Promise<HTMLElement[]> | HTMLElement[],
    fail: (failure: Failure) => HTMLElement,
  ): Promise<void> {
    const engine = new Engine();
    const bar = element("progress");
    bar.ariaLabel = task.heading;
    const news = element("p", "quiet", "Starting.");
    const cancel = button("Cancel", () => engine.stop());
    this.show(card(task.heading, bar, news, actions(cancel)));
    this.engine = engine;
    const turn = this.turn;
    const onProgress = ({ read, written }: Progress) => {
      // Much of the work may come after the last byte is read, and how much is not known.
      if (read < task.reads) bar.value = read / task.reads;
      else bar.removeAttribute("value");
      const share = Math.floor((100 * Math.min(read, task.reads)) / Math.max(task.reads, 1));
      news.textContent = `Read ${String(share)}%.${written > 0 ? ` The result has ${size(written)} so far.` : ""}`;
    };
    let cards: HTMLElement[];
    try {
      cards = await succeed(await engine.run(task.job, task.request, task.files, onProgress));
    } catch (error) {
      const failure = JobError.failureOf(error);
      cards = [fail(failure)];
      if (failure.kind === "cancelled") {
        cards[0].append(actions(button("Start again", () => void this.run(task, succeed, fail))));
      }
    }
    if (turn === this.turn) this.show(...cards);
  }
}
