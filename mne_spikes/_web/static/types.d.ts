// What the server sends, and the page's state. Only the type checker reads this.

type Status = "unseen" | "confirmed" | "rejected" | "gone";
interface Place { time: number; channel: string }
interface Mark extends Place { label: string; score: number | null; status: Status; added: boolean }
interface Member extends Place { doubtful: boolean }
interface Notice { text: string; control: string | null }

interface Row {
  id: string; name: string; state: string; progress: number; created: number;
  outcome: string | null; marks: number | null; judged: number;
  notices: Notice[]; failure: Notice | null;
}
interface Recording extends Row {
  run: number; method: string; montage: string; unit: string;
  channels: [string, string][]; notes: [string, string | null][];
}
interface Options {
  purposes: Record<string, string>; types: string[]; meanings: string[];
  downloads: Record<string, string>; limits: { size: number; files: number };
}

interface Site { label: string; direction: [number, number, number] | null; value: number }
interface Picture {
  label: string; labels: string[]; unit: string;
  average: number[][]; members: number[][]; field: Site[];
}
interface Kind {
  members: Member[]; picture: Picture | null; typical: number[]; resembles?: string[];
  grid?: Grid; // once it has been opened
}
interface Findings {
  sentences: string[]; foci: { place: string; count: number; picture: Picture }[];
  duration: number; interval: number; rates: number[];
  bursts: [number, number][]; seizures: [number, number][]; skipped: [number, number][];
}

interface Changes {
  version: number; whole: boolean; marks: Mark[]; threshold: number | null;
  undo: boolean; redo: boolean; run?: number; subject?: [number, string] | null;
}
interface Setup {
  duration: number; clock: number | null; gaps: [number, number][];
  notes: [number, number, string][]; volts: boolean; run: number;
  thresholds: [number, number] | null;
  choices: Record<string, (number | [string, string])[]>; view: Record<string, number | string>;
}
interface Trace { label: string; contacts: string[]; family: string; chain: string; scale: number }
interface Excerpt { start: number; seconds: number; traces: Trace[]; times: Float32Array; values: Float32Array }
interface Page extends Excerpt { top: number; count: number; lacks: string | null }

/** The marks of the recording that is open. Every decision names its id and version. */
interface Review {
  id: string; setup: Setup; version: number; threshold: number | null; undo: boolean; redo: boolean;
  marks: Mark[]; byKey: Map<string, Mark>; waiting: number;
  view: Record<string, string>; gain: number;
  kinds: Kind[] | null; chosenKind: number;
  grid: Grid | null; lastStep: string;
  page: Page | null; current: Mark | null;
  wanted: Place | null; // the mark that the viewer is to open at
}
/** A kind's members, or the waves that were offered as like a mark. */
interface Grid {
  title: string; members: Member[]; typical: number[]; areOffered: boolean;
  out: Set<string>; // the exceptions
  verdict: string; // of the others, once given
  chosen: number; first: number; excerpts: Excerpt[];
}

/** A screen. It takes keys only between `open` and the next change of address. */
interface View {
  open(id: string, part: string): Promise<void>;
  draw?(): void;
  poll?(): Promise<void>;
  keys?: Record<string, () => unknown>;
}
