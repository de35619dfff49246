// What a scan concludes. Plain data, so that it can cross threads and be stored.

export type RuleKind = 'header' | 'body' | 'rawbody' | 'full' | 'uri' | 'meta';

export interface Hit {
  readonly name: string;
  readonly kind: RuleKind;
  /** The rule's score multiplied by `times`. */
  readonly score: number;
  /** How often the rule hit. It is more than 1 only under `tflags multiple`. */
  readonly times: number;
  readonly description: string;
  /** What the check found, such as the listed address. */
  readonly details: readonly string[];
}

export interface Reason {
  /** A word or two of the text, or `kind: value`. */
  readonly feature: string;
  /** What it added to the learner's log-odds of spam. */
  readonly weight: number;
}

export interface Verdict {
  readonly spam: boolean;
  /** True if the message is not spam, but within `unsure_margin` of it. A scan leaves it out otherwise. */
  readonly unsure?: boolean;
  /** Rounded to three decimals. */
  readonly score: number;
  readonly required: number;
  readonly hits: readonly Hit[];
  /** The `__` rules that hit. */
  readonly subrules: readonly string[];
  /** Present once the learner has been trained on `bayes_min_ham_num` and `bayes_min_spam_num` messages. */
  readonly learner?: { readonly probability: number; readonly reasons: readonly Reason[] };
  /** Rules that threw and so counted as no hit, each with the cause. The caller should log them. */
  readonly faults?: readonly string[];
  /** Present in a partial verdict: the rules that did not finish, and then the metas that hang on them. */
  readonly unfinished?: readonly string[];
}

const MAX_NAMED = 10;

/** A list of rules that is short enough for a header field or a line of the log. */
export function namesInBrief(names: readonly string[]): string {
  const more = names.length - MAX_NAMED;
  return names.slice(0, MAX_NAMED).join(', ') + (more > 0 ? ` and ${more} more` : '');
}
