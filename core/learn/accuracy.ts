import type { Label } from './lesson.ts';

/**
 * 1−ROCA, the area above the ROC curve: the share of (ham, spam) pairs in which the ham is rated higher. Ties count
 * half. NaN unless there is both ham and spam.
 */
export function misrankedShare(rated: readonly { readonly label: Label; readonly rating: number }[]): number {
  const byRating = new Map<number, Record<Label, number>>();
  for (const { label, rating } of rated.toSorted((a, b) => a.rating - b.rating)) {
    const counts = byRating.get(rating) ?? { spam: 0, ham: 0 };
    counts[label]++;
    byRating.set(rating, counts);
  }
  let [spamBelow, ham, misranked] = [0, 0, 0];
  for (const counts of byRating.values()) {
    misranked += counts.ham * (spamBelow + counts.spam / 2);
    spamBelow += counts.spam;
    ham += counts.ham;
  }
  return misranked / (spamBelow * ham);
}
