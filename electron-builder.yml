# `npm run package` builds the installers for the system that it runs on. See docs/desktop.md.
appId: app.sluice.desktop
productName: Sluice
copyright: The Sluice authors
icon: main/desktop/icons/app.png
artifactName: sluice-${version}-${os}-${arch}.${ext}
publish: null
directories:
  output: release
extraMetadata:
  name: sluice
  productName: Sluice
  main: dist/main/desktop/main.js
  desktopName: sluice.desktop
files:
  - dist/**
  - rules/**
  - main/desktop/icons/**
  - LICENSE
  - "!**/node_modules/better-sqlite3/{deps,src}/**"

npmRebuild: true
asar: true
asarUnpack:
  - "**/node_modules/better-sqlite3/**"

electronFuses:
  runAsNode: false
  enableNodeOptionsEnvironmentVariable: false
  enableNodeCliInspectArguments: false
  enableEmbeddedAsarIntegrityValidation: true
  onlyLoadAppFromAsar: true
  grantFileProtocolExtraPrivileges: false
  # Flipping fuses breaks the signature without which Apple silicon runs nothing, and there may be no certificate.
  resetAdHocDarwinSignature: true

mac:
  target: dmg
  category: public.app-category.productivity
  hardenedRuntime: true

win:
  target: nsis

linux:
  target: AppImage
  executableName: sluice
  syncDesktopName: true
  category: Network;Email
  synopsis: A spam filter you run yourself
