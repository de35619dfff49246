/** Shorter ones turn up in ordinary words, where the gap would give them away. */
const LEAST_LENGTH = 4;

/** A server's words, without what they repeat of a login: `secrets`, and a SASL response even if it is cut short. */
export function withoutSecrets(text: string, secrets: readonly string[]): string {
  return secrets
    .filter(({ length }) => length >= LEAST_LENGTH)
    .reduce((rest, secret) => rest.replaceAll(secret, '***'), text)
    .replace(/\b(PLAIN|XOAUTH2|OAUTHBEARER) [A-Za-z\d+/]{16,}=*/g, '$1 ***');
}
