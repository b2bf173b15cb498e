// A damaged file for those who have none at hand.

import { Engine } from "../engine/engine";

const LINES = 12_000;

/** A made-up log, compressed, with flipped bits and with a hole that is too long for its parity. */
export async function damagedSample(): Promise<File> {
  const engine = new Engine();
  const packed = await engine
    .run("compress", { medium: "disk" }, [log()])
    .finally(() => engine.stop());
  const bytes = new Uint8Array(await packed.outputs.bytes.arrayBuffer());
  const at = (share: number) => Math.floor(share * bytes.length);
  for (const share of [0.12, 0.2, 0.21, 0.66, 0.7]) bytes[at(share)] ^= 0x10;
  bytes.fill(0, at(0.35), at(0.58));
  return new File([bytes], "sample.csv.rvlcz");
}

function log(): Blob {
  const lines = Array.from({ length: LINES }, (_, minute) => {
    const time = new Date(Date.UTC(2024, 5, 1, 0, minute)).toISOString().slice(0, 16);
    const gust = ((minute * minute * 7919) % 10007) / 10007;
    const temperature = 14 + 6 * Math.sin(minute / 229) + gust;
    const pressure = 1009 + 4 * Math.cos(minute / 811);
    return `${time},${temperature.toFixed(2)},${pressure.toFixed(1)},${(9 * gust).toFixed(1)}\n`;
  });
  return new Blob(["time,celsius,hectopascals,wind\n", ...lines]);
}
