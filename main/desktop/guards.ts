// The window shows text from mail, so it is given nothing but the GUI: no other page, request or permission.

import { type Session, shell, type WebContents } from 'electron';

/** Returns the GUI's origin, or undefined until the service has reported one. */
type OwnOrigin = () => string | undefined;

/** A `blob:` address has the origin of the page that made it. */
function isOwn(url: string, own: OwnOrigin): boolean {
  return URL.canParse(url) && new URL(url).origin === own();
}

export function guardSession(session: Session, own: OwnOrigin): void {
  const allows = (permission: string, url: string): boolean =>
    permission === 'clipboard-sanitized-write' && isOwn(url, own);
  session.setPermissionCheckHandler((_contents, permission, origin) => allows(permission, origin));
  session.setPermissionRequestHandler((_contents, permission, answer, { requestingUrl }) =>
    answer(allows(permission, requestingUrl)),
  );
  session.webRequest.onBeforeRequest(({ url }, answer) =>
    answer({ cancel: !isOwn(url, own) && !url.startsWith('devtools:') }),
  );
  session.on('will-download', (event, item) => {
    if (!isOwn(item.getURL(), own)) event.preventDefault();
  });
  // The spell checker would fetch its dictionaries from Google.
  session.setSpellCheckerEnabled(false);
}

export function guardContents(contents: WebContents, own: OwnOrigin): void {
  contents.on('will-frame-navigate', (event) => {
    const isReload = event.isMainFrame && isOwn(event.url, own) && new URL(event.url).pathname === '/';
    if (!isReload) event.preventDefault();
  });
  contents.on('will-redirect', (event) => event.preventDefault());
  contents.on('will-attach-webview', (event) => event.preventDefault());
  contents.setWindowOpenHandler(({ url }) => {
    // Providers refuse a sign-in from an embedded browser. Any other scheme could start a program.
    if (url.startsWith('https://')) shell.openExternal(url).catch(() => {});
    return { action: 'deny' };
  });
}
