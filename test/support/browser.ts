import { execSync } from 'node:child_process'
import { chromium } from 'playwright-core'

/** The system's Chromium, or the one that `CHROMIUM` names. It can reach loopback only. */
export function launchBrowser() {
  const find = 'command -v chromium || command -v chromium-browser || command -v google-chrome'
  return chromium.launch({
    executablePath: process.env.CHROMIUM || execSync(find, { encoding: 'utf8' }).trim(),
    args: ['--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  })
}
