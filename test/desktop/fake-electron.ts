// As much of Electron as the shell uses. `npm run check` holds each part to Electron's own types, and it throws
// where Electron's documentation says that a call comes too early or too late. Its utility processes are real ones.

import { type ChildProcess, fork } from 'node:child_process';
import { EventEmitter } from 'node:events';
import { statSync } from 'node:fs';
import type * as Real from 'electron';

type Like<T> = Partial<Omit<T, keyof EventEmitter>>;
type Handler<Setter extends (...args: never[]) => unknown> = NonNullable<Parameters<Setter>[0]>;
type RequestListener = NonNullable<Parameters<Real.WebRequest['onBeforeRequest']>[0]>;
type Item = Real.MenuItemConstructorOptions;

export interface Machine {
  packaged: boolean;
  /** Another instance has the lock. */
  second: boolean;
  backend: ReturnType<Real.SafeStorage['getSelectedStorageBackend']>;
  /** Chromium starts a ciphertext with the name of its key: `v10` is the built-in one on Linux. */
  keyName: string;
  locked: boolean;
  openedAtLogin: boolean;
}

function set<T, Key extends keyof T>(target: T, key: Key, value: T[Key]): void {
  target[key] = value;
}

/** Emits an event that can be prevented, and says whether it was. */
export function prevents(emitter: EventEmitter, name: string, details = {}, ...rest: unknown[]): boolean {
  let prevented = false;
  emitter.emit(name, { ...details, preventDefault: () => (prevented = true) }, ...rest);
  return prevented;
}

export function fakeElectron(given: Partial<Machine> = {}) {
  const usual = { packaged: true, second: false, keyName: 'v11', locked: false, openedAtLogin: false };
  const machine: Machine = { ...usual, backend: 'gnome_libsecret', ...given };
  const seen = {
    paths: {} as Record<string, string>,
    exitCode: undefined as number | undefined,
    appId: '',
    name: 'Electron',
    login: {} as Real.Settings,
    tray: { image: '', toolTip: '', items: [] as Item[] },
    windows: [] as BrowserWindow[],
    children: [] as ChildProcess[],
    notifications: [] as Notification[],
    questions: [] as (Real.MessageBoxOptions & { press(button: string): void })[],
    errors: [] as string[],
    opened: [] as string[],
  };
  const phase = { ready: false };
  function afterReady<T>(value: T): T {
    if (!phase.ready) throw new Error('called before the app is ready');
    return value;
  }
  const image = (file: unknown): string => (statSync(String(file)).isFile() ? String(file) : '');

  const events = new EventEmitter();
  const app = Object.assign(events, {
    isPackaged: machine.packaged,
    whenReady: () => new Promise<void>((resolve) => setImmediate(resolve)).then(() => set(phase, 'ready', true)),
    requestSingleInstanceLock: () => !machine.second,
    setPath(name, path) {
      if (phase.ready || !statSync(path).isDirectory()) throw new Error('too late, or no folder');
      seen.paths[name] = path;
    },
    setName: (name) => set(seen, 'name', name),
    setAppUserModelId: (id) => set(seen, 'appId', id),
    setLoginItemSettings: (settings) => set(seen, 'login', settings),
    getLoginItemSettings: (options) =>
      ({
        openAtLogin: seen.login.openAtLogin === true && String(options?.args) === String(seen.login.args),
        wasOpenedAtLogin: machine.openedAtLogin,
      }) as Real.LoginItemSettings,
    quit() {
      for (const window of [...seen.windows]) window.destroy();
      if (!prevents(events, 'will-quit')) seen.exitCode = 0;
    },
    exit: (code = 0) => set(seen, 'exitCode', code),
  } satisfies Like<Real.App>);

  class WebContents extends EventEmitter implements Like<Real.WebContents> {
    onOpen?: Handler<Real.WebContents['setWindowOpenHandler']>;
    setWindowOpenHandler(handler: Handler<Real.WebContents['setWindowOpenHandler']>) {
      this.onOpen = handler;
    }
  }

  class BrowserWindow extends EventEmitter implements Like<Omit<Real.BrowserWindow, 'webContents'>> {
    readonly webContents = afterReady(new WebContents());
    readonly urls: string[] = [];
    focused = true;
    minimized = false;
    constructor(readonly options: Real.BrowserWindowConstructorOptions) {
      super();
      image(options.icon);
      seen.windows.push(this);
      app.emit('web-contents-created', {}, this.webContents);
    }
    loadURL = async (url: string) => void this.urls.push(url);
    isFocused = () => this.focused;
    isMinimized = () => this.minimized;
    restore = () => {
      this.minimized = false;
    };
    show = () => {
      this.focused = true;
    };
    destroy() {
      seen.windows.splice(seen.windows.indexOf(this), 1);
      this.emit('closed');
      if (seen.windows.length === 0 && !app.emit('window-all-closed')) app.quit();
    }
  }

  class Tray extends EventEmitter implements Like<Real.Tray> {
    constructor(file: string) {
      super();
      this.setImage(afterReady(file));
    }
    setImage = (file: Real.NativeImage | string) => set(seen.tray, 'image', image(file));
    setToolTip = (text: string) => set(seen.tray, 'toolTip', text);
    setContextMenu = (menu: Real.Menu | null) => set(seen.tray, 'items', (menu?.items ?? []) as unknown as Item[]);
  }

  class Notification extends EventEmitter implements Like<Real.Notification> {
    static isSupported: typeof Real.Notification.isSupported = () => true;
    constructor(readonly options: Real.NotificationConstructorOptions) {
      super();
    }
    show = () => void seen.notifications.push(this);
    close = () => void this.emit('close');
  }

  const handlers: {
    check?: Handler<Real.Session['setPermissionCheckHandler']>;
    request?: Handler<Real.Session['setPermissionRequestHandler']>;
    fetch?: RequestListener;
    spellChecker?: boolean;
  } = {};
  const defaultSession = Object.assign(new EventEmitter(), {
    setPermissionCheckHandler: (handler) => set(handlers, 'check', handler ?? undefined),
    setPermissionRequestHandler: (handler) => set(handlers, 'request', handler ?? undefined),
    setSpellCheckerEnabled: (on) => set(handlers, 'spellChecker', on),
    webRequest: { onBeforeRequest: (listener: RequestListener) => set(handlers, 'fetch', listener) } as Real.WebRequest,
  } satisfies Like<Real.Session>);

  function forkUtility(...[program, args]: Parameters<typeof Real.utilityProcess.fork>) {
    const execArgv = ['--import', new URL('parent-port.js', import.meta.url).href];
    const child = fork(afterReady(program), args, { execArgv, stdio: ['ignore', 'ignore', 'pipe', 'ipc'] });
    seen.children.push(child);
    const utility = Object.assign(new EventEmitter(), {
      stderr: child.stderr,
      postMessage: (message) => void child.send(message, () => {}),
      kill: () => child.kill(),
    } satisfies Like<Real.UtilityProcess>);
    child.on('message', (message) => utility.emit('message', message));
    child.on('exit', (code) => utility.emit('exit', code ?? 1));
    return utility;
  }

  const scramble = (bytes: Buffer) => Buffer.from(bytes.map((byte) => byte ^ 0x5a));
  const safeStorage = {
    getSelectedStorageBackend: () => afterReady(machine.backend),
    isAsyncEncryptionAvailable: async () => afterReady(!machine.locked),
    encryptStringAsync: async (text) =>
      Buffer.concat([Buffer.from(afterReady(machine.keyName)), scramble(Buffer.from(text))]),
    async decryptStringAsync(bytes) {
      if (afterReady(machine.locked)) throw new Error('decryption is not available');
      return {
        result: String(scramble(bytes.subarray(3))),
        shouldReEncrypt: !String(bytes).startsWith(machine.keyName),
      };
    },
  } satisfies Like<Real.SafeStorage>;

  const showMessageBox = (options: Real.MessageBoxOptions) =>
    new Promise<Real.MessageBoxReturnValue>((resolve) => {
      const press = (button: string) =>
        resolve({ response: options.buttons?.indexOf(button) ?? 0, checkboxChecked: false });
      seen.questions.push({ ...afterReady(options), press });
    });

  const module = {
    app,
    BrowserWindow,
    Tray,
    Notification,
    safeStorage,
    utilityProcess: { fork: forkUtility },
    session: {
      get defaultSession() {
        return afterReady(defaultSession);
      },
    },
    Menu: {
      buildFromTemplate: (items) => ({ items }) as Real.Menu,
      setApplicationMenu: (menu) => void afterReady(menu),
    } satisfies Like<typeof Real.Menu>,
    nativeTheme: { shouldUseDarkColors: false } satisfies Like<Real.NativeTheme>,
    dialog: {
      showMessageBox: showMessageBox as Real.Dialog['showMessageBox'],
      showMessageBoxSync: () => 1,
      showErrorBox: (title, content) => void seen.errors.push(`${title}: ${content}`),
    } satisfies Like<Real.Dialog>,
    shell: {
      openExternal: async (url) => void seen.opened.push(url),
      showItemInFolder: (file) => void seen.opened.push(file),
    } satisfies Like<Real.Shell>,
  } satisfies Partial<Record<keyof typeof Real, unknown>>;
  return { module, machine, seen, handlers };
}
