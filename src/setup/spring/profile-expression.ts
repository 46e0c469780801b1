/** Whether an expression such as `prod & (eu | !cloud)` holds. Undefined if it is malformed. */
export function matchesProfiles(expression: string, active: readonly string[]): boolean | undefined {
  const tokens = expression.match(/[()&|!]|[^()&|!\s]+/g) ?? [];
  let isMalformed = false;
  const operand = (): boolean => {
    const token = tokens.shift() ?? ')';
    if (token === '!') return !operand();
    if (token !== '(') {
      isMalformed ||= /[)&|]/.test(token);
      return active.includes(token);
    }
    const value = operation();
    isMalformed ||= tokens.shift() !== ')';
    return value;
  };
  // Spring has no precedence between & and |, and wants parentheses.
  const operation = (): boolean => {
    const values = [operand()];
    const operator = tokens[0];
    while ((operator === '&' || operator === '|') && tokens[0] === operator && tokens.shift()) values.push(operand());
    return operator === '&' ? values.every(Boolean) : values.some(Boolean);
  };
  const value = operation();
  return isMalformed || tokens.length > 0 ? undefined : value;
}
