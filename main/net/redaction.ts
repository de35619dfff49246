/** A shorter secret can occur inside ordinary words, where the asterisks would give it away. */
const LEAST_LENGTH = 4;

/** Masks what a server's reply repeats of a login: any of `secrets`, and a SASL response even if it is cut short. */
export function withoutSecrets(text: string, secrets: readonly string[]): string {
  return secrets
    .filter(({ length }) => length >= LEAST_LENGTH)
    .reduce((rest, secret) => rest.replaceAll(secret, '***'), text)
    .replace(/\b(PLAIN|XOAUTH2|OAUTHBEARER) [A-Za-z\d+/]{16,}=*/g, '$1 ***');
}
