import { atMost, type Figure, time } from "./figures.ts";
import { email, event, type Rig, until } from "./rig.ts";

const AHEAD_MS = 5000;

/** A leave and an expiry that fall due with no further event and no sweep. */
export async function dates(rig: Rig): Promise<Figure[]> {
  await rig.backlog("joiner", [0, 1]);
  const due = Date.now() + AHEAD_MS;
  const date = new Date(due).toISOString();
  await rig.post([
    { ...event("leaver", 0), effectiveAt: date },
    { ...event("joiner", 1), type: "mover", time: "2026-03-09T09:00:00Z", expiresAt: date },
  ]);
  return Promise.all(
    ["An end date", "An expiry"].map(async (what, person) => {
      await until(() => !rig.cluster.admin(email(person)), 10);
      const late = Date.now() - due;
      if (late < 0) throw new Error(`${what} took effect ${-late} ms early.`);
      return { measure: `${what}, after its time`, result: time(late), target: atMost(late / 1000, 30, "s") };
    }),
  );
}
