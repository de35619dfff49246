// What a run found, as Markdown.

function table(titles, rows, textColumns) {
  const rule = titles.map((_, at) => (at < textColumns ? '---' : '--:'));
  return rows.length === 0 ? [] : [titles, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

export const figure = (value) =>
  value.toLocaleString('en-US', { maximumFractionDigits: value < 3 ? 2 : value < 30 ? 1 : 0 });

export class Tables {
  #results = [];
  #programs = [];
  #growth = [];

  result(measure, result) {
    this.#results.push([measure, result]);
  }

  program(name, mail, { count, rate, p50, p99, startSeconds, megabytes }) {
    this.#programs.push([name, mail, ...[count, rate, p50, p99, startSeconds, megabytes].map(figure)]);
  }

  growth(what, ...figures) {
    this.#growth.push([what, ...figures.map(figure)]);
  }

  toString() {
    const programs = ['Program', 'Mail', 'Messages', 'A CPU second', 'p50, ms', 'p99, ms', 'Start-up, s', 'Peak MB'];
    const growth = ['What grows', 'CPU ms before', 'CPU ms after', 'Peak MB before', 'Peak MB after'];
    return [
      table(['Measure', 'Result'], this.#results, 2),
      table(programs, this.#programs, 2),
      table(growth, this.#growth, 1),
    ]
      .flat()
      .join('\n\n');
  }
}
