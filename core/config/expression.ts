// The arithmetic that `meta` rules and `if` lines share: Perl's operators, precedence and truth, over numbers.

import { ConfigError } from './directive.ts';

export type Expression =
  | { readonly kind: 'number'; readonly value: number }
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'call'; readonly name: string; readonly argument: string }
  | { readonly kind: 'unary'; readonly operator: string; readonly operand: Expression }
  | { readonly kind: 'binary'; readonly operator: string; readonly left: Expression; readonly right: Expression }
  | { readonly kind: 'choice'; readonly test: Expression; readonly yes: Expression; readonly no: Expression };

export type Leaf = Extract<Expression, { kind: 'name' | 'call' }>;
export type Evaluator<T> = (input: T) => number;

const LEVELS = [['||'], ['&&'], ['|', '^'], ['&'], ['==', '!='], ['<', '>', '<=', '>='], ['+', '-'], ['*', '/', '%']];
const LEVEL_OF = new Map(LEVELS.flatMap((operators, level) => operators.map((operator) => [operator, level])));
const TOKEN = /[A-Za-z_]\w*\s*\([^()]*\)|(?:\d+(?:\.\d*)?|\.\d+)(?![\w.])|\w+|&&|\|\||[<>=!]=|\S/g;
const MAX_TOKENS = 4000;
const MAX_DEPTH = 100;

export function parseExpression(text: string): Expression {
  const tokens: readonly string[] = text.match(TOKEN) ?? [];
  if (tokens.length > MAX_TOKENS) throw new ConfigError(`the expression has over ${MAX_TOKENS} parts`);
  let at = 0;

  function take(wanted: string): void {
    if (tokens[at] !== wanted) throw unexpected(`"${wanted}"`);
    at++;
  }

  function unexpected(wanted: string): ConfigError {
    const token = tokens[at];
    if (token === undefined) return new ConfigError(`the expression ends where ${wanted} should follow`);
    const symbol = { and: '&&', or: '||' }[token.toLowerCase().replace(/\s*\(.*/, '') as 'and' | 'or'];
    return new ConfigError(
      `expected ${wanted}, not "${token}"${typeof symbol === 'string' ? `; did you mean "${symbol}"?` : ''}`,
    );
  }

  function operand(depth: number): Expression {
    if (depth > MAX_DEPTH) throw new ConfigError(`the expression is nested over ${MAX_DEPTH} deep`);
    const token = tokens[at] ?? '';
    if (!/^(?:[\w(!+-]|\.\d)/.test(token) || token === '!=') throw unexpected('a name or a number');
    at++;
    if (token === '(') {
      const inner = choice(depth + 1);
      take(')');
      return inner;
    }
    if ('!+-'.includes(token)) return { kind: 'unary', operator: token, operand: operand(depth + 1) };
    if (/^[\d.]+$/.test(token)) return { kind: 'number', value: Number(token) };
    if (!token.endsWith(')')) return { kind: 'name', name: token };
    const [, name, argument] = /^(\w+)\s*\((.*)\)$/s.exec(token) ?? [];
    return name ? { kind: 'call', name, argument: argument?.trim() ?? '' } : { kind: 'name', name: token };
  }

  function binary(least: number, depth: number): Expression {
    let left = operand(depth);
    for (;;) {
      const operator = tokens[at] ?? '';
      const level = LEVEL_OF.get(operator) ?? -1;
      if (level < least) return left;
      at++;
      left = { kind: 'binary', operator, left, right: binary(level + 1, depth) };
    }
  }

  function choice(depth: number): Expression {
    const test = binary(0, depth);
    if (tokens[at] !== '?') return test;
    at++;
    const yes = choice(depth + 1);
    take(':');
    return { kind: 'choice', test, yes, no: choice(depth + 1) };
  }

  const expression = choice(0);
  if (at < tokens.length) throw unexpected('an operator');
  return expression;
}

function combine<T>(operator: string, a: Evaluator<T>, b: Evaluator<T>): Evaluator<T> {
  switch (operator) {
    case '&&':
      return (input) => a(input) && b(input);
    case '||':
      return (input) => a(input) || b(input);
    case '+':
      return (input) => a(input) + b(input);
    case '-':
      return (input) => a(input) - b(input);
    case '*':
      return (input) => a(input) * b(input);
    // Division by zero gives 0, so that the meta does not hit.
    case '/':
      return (input) => a(input) / (b(input) || Infinity);
    case '%':
      return (input) => Math.trunc(a(input)) % Math.trunc(b(input)) || 0;
    case '<':
      return (input) => Number(a(input) < b(input));
    case '>':
      return (input) => Number(a(input) > b(input));
    case '<=':
      return (input) => Number(a(input) <= b(input));
    case '>=':
      return (input) => Number(a(input) >= b(input));
    case '==':
      return (input) => Number(a(input) === b(input));
    case '!=':
      return (input) => Number(a(input) !== b(input));
    case '&':
      return (input) => a(input) & b(input);
    case '|':
      return (input) => a(input) | b(input);
    default:
      return (input) => a(input) ^ b(input);
  }
}

/** Turns an expression into a function. `resolve` gives names and calls their meaning. */
export function compileExpression<T>(expression: Expression, resolve: (leaf: Leaf) => Evaluator<T>): Evaluator<T> {
  const compile = (inner: Expression): Evaluator<T> => compileExpression(inner, resolve);
  switch (expression.kind) {
    case 'number':
      return () => expression.value;
    case 'binary':
      return combine(expression.operator, compile(expression.left), compile(expression.right));
    case 'unary': {
      const operand = compile(expression.operand);
      if (expression.operator === '!') return (input) => (operand(input) ? 0 : 1);
      return expression.operator === '-' ? (input) => -operand(input) : operand;
    }
    case 'choice': {
      const [test, yes, no] = [compile(expression.test), compile(expression.yes), compile(expression.no)];
      return (input) => (test(input) ? yes(input) : no(input));
    }
    default:
      return resolve(expression);
  }
}

/** The names and calls in an expression, from left to right. */
export function leavesOf(expression: Expression, leaves: Leaf[] = []): Leaf[] {
  switch (expression.kind) {
    case 'number':
      return leaves;
    case 'binary':
      return leavesOf(expression.right, leavesOf(expression.left, leaves));
    case 'unary':
      return leavesOf(expression.operand, leaves);
    case 'choice':
      return leavesOf(expression.no, leavesOf(expression.yes, leavesOf(expression.test, leaves)));
    default:
      leaves.push(expression);
      return leaves;
  }
}
