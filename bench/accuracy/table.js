// Markdown tables, printed a row at a time, since a row can take minutes.

export const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);

export function heading(...titles) {
  console.log();
  row(...titles);
  row(...titles.map(() => '---'));
}

export const percent = (share, digits) => (Number.isNaN(share) ? '' : `${(100 * share).toFixed(digits)}%`);

/** How many of the trials with this label have the property `verdict`. */
export function flagged(trials, label, verdict = 'spam') {
  const all = trials.filter((trial) => trial.label === label);
  const count = all.filter((trial) => trial[verdict]).length;
  return `${percent(count / all.length, label === 'spam' ? 1 : 2)} (${count} of ${all.length})`;
}
