// Drives `fsh workbench` in Chromium. FSH names the binary; SCREENSHOTS names a folder for pictures.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, test } from "node:test";

import { chromium } from "playwright-core";

const FSH = resolve(process.env.FSH ?? join(import.meta.dirname, "../../target/debug/fsh"));

const browser = await chromium.launch({
  executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
  args: ["--disable-gpu", "--disable-quic"],
});
after(() => browser.close());

const ORDERS = `customer,region,cents,paid
Adaeze,north,1250,yes
Bruno,south,480,yes
Chiara,north,3105,no
Dmitri,west,925,yes
Eun-ji,south,2240,yes
Farid,north,310,yes
Greta,west,1780,no
Hiro,south,660,yes
`;

const SCRIPT = `# The three largest orders that are paid.
read_as(".csv")
  | filter(.paid=="yes")  # not the quotes
  | map({customer, euros: .cents / 100})
  | sort_by(-.euros)      # largest first
  | take(3)
`;

/**
 * Serves a script on its input, in a folder of their own, and opens the page.
 * @param {import("node:test").TestContext} context
 * @param {string} script
 */
async function open(context, script, input = ORDERS) {
  const folder = mkdtempSync(join(tmpdir(), "fsh-workbench-"));
  writeFileSync(join(folder, "top.fsh"), script);
  writeFileSync(join(folder, "orders.csv"), input);
  const server = spawn(FSH, ["workbench", "top.fsh", "--input", "orders.csv"], { cwd: folder });
  const page = await browser.newPage({ viewport: { width: 1000, height: 680 } });
  /** @type {string[]} */
  const errors = [];
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.setDefaultTimeout(100_000 * Number(process.env.FSH_TEST_TIME_SCALE ?? 1));
  context.after(async () => {
    await page.close();
    server.kill();
    rmSync(folder, { recursive: true });
    assert.deepEqual(errors, []);
  });
  const address = String(await once(server.stdout, "data")).trim();
  await page.goto(address);
  /** @type {(selector: string, text: string | RegExp) => Promise<void>} Waits for what is up to date. */
  const shows = (selector, text) => page.locator(`${selector}:not(.stale, .stale *)`, { hasText: text }).first().waitFor();
  await shows("#data", /./);
  return {
    page,
    address,
    folder,
    shows,
    text: () => page.locator("#text").inputValue(),
    saved: () => readFileSync(join(folder, "top.fsh"), "utf8"),
    /** @param {string} name */
    part: (name) => page.getByRole("option", { name, exact: true }),
    /** @param {string} name */
    async shoot(name) {
      for (const colorScheme of /** @type {const} */ (["dark", "light"])) {
        await page.emulateMedia({ colorScheme });
        if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}-${colorScheme}.png`) });
      }
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 1000);
    },
  };
}

test("a wire is inspected, a filter refuted and undone, a law proved, and the script saved", async (context) => {
  const { page, shows, text, saved, part, shoot } = await open(context, SCRIPT);
  await shows("#banner", "as it was opened");

  await part('Output: filter(.paid=="yes")').locator(".remark").click();
  await shows("#count", /^6 rows$/);
  await shows("#type", "...]");
  assert.deepEqual(await page.locator("tbody tr").first().locator("td").allTextContents(), ["Adaeze", "north", "1250", "yes"]);

  await page.getByRole("button", { name: "Insert" }).click();
  await page.keyboard.type("filter(.");
  await shows("#choices li", /^region/);
  await shoot("insert");
  await page.keyboard.type("reg");
  await page.keyboard.press("Tab");
  await page.waitForFunction(() => [...document.querySelectorAll("textarea")].some(({ value }) => value === "filter(.region"));
  await page.keyboard.type(' == "north")\n');
  await shows("#banner", "Differs");
  await shows("#banner", 'line 1 of the output was {customer: "Eun-ji", euros: 22.4} and is now {customer: "Adaeze", euros: 12.5}');
  await shows("#count", /^2 rows$/);
  assert.equal(await text(), SCRIPT.replace("quotes\n", 'quotes\n  | filter(.region == "north")\n'));
  await shoot("refuted");

  await page.getByRole("button", { name: "Undo" }).click();
  await shows("#banner", "as it was opened");
  await shows("#count", /^6 rows$/);
  assert.equal(await text(), SCRIPT);

  await part("Stage: take(3)").click();
  await page.locator("#laws button", { hasText: "selection" }).click();
  await shows("#banner", "Proved equal");
  await shows("#count", /^3 rows$/);
  await shoot("proved");

  await page.getByRole("button", { name: "Save" }).click();
  await shows("#saved", /^Saved$/);
  assert.equal(saved(), SCRIPT.replace(/sort_by.*\n.*/, "least_by(3, -.euros)      # largest first"));
});

test("every edit can be made from the keyboard", async (context) => {
  const { page, shows, text, saved } = await open(context, "lines | rest | reverse\n");
  /** @type {(keys: string[], typed: string, expected: string, selected: string) => Promise<void>} */
  const step = async (keys, typed, expected, selected) => {
    for (const key of keys) await page.keyboard.press(key);
    await page.keyboard.type(typed);
    await page.waitForFunction((wanted) => document.querySelector("#marks")?.textContent === `${wanted}\n\n`, expected);
    await shows("#where", selected);
  };
  await step(["ArrowUp", "Alt+ArrowUp"], "", "lines | reverse | rest", "reverse");
  await step(["i"], "sort\n", "lines | reverse | sort | rest", "sort");
  await step(["ArrowUp", "ArrowUp", "Delete"], "", "lines | sort | rest", "lines");
  await step(["ArrowDown", "ArrowDown", "ArrowDown", "ArrowDown", "r", "Control+a"], "1st\n", "lines | sort | 1st", "1st");
  await shows("#laws button", "min");
  await step(["l", "Enter"], "", "lines | min", "min");
  await step(["b"], "len\n", "lines | [min, len]", "len");
  await step(["Control+z"], "", "lines | min", "min");
  await step(["Control+Shift+z"], "", "lines | [min, len]", "len");
  await page.keyboard.press("Control+s");
  await shows("#saved", /^Saved$/);
  assert.equal(saved(), await text());
});

test("typing changes the picture, a failure shows on its stage, and an effect stops the preview", async (context) => {
  const { page, shows, part, folder, shoot } = await open(context, "lines\n");
  await page.locator("#text").fill('"é" | len\nfrom_csv | map(.region | num)\nfrom_csv | [len, take(2)] | save("out.json")');
  await shows("#problems .fault", '"north" is not a number');
  await part("Stage: map(.region | num)").getByText("fails").waitFor();
  await part('Stage: save("out.json")').getByText("preview stops").waitFor();
  await part("Stage: map(.region | num)").click();
  assert.equal(await page.locator("#marks .fault").textContent(), "num");
  await shoot("failure");
  assert.ok(!existsSync(join(folder, "out.json")));
  await page.locator("#text").fill("lines | map(");
  await shows("#problems .fault", /./);
  assert.ok(await page.getByRole("button", { name: "Insert" }).isDisabled());
});

test("a count from a sample says so", async (context) => {
  const { shows } = await open(context, "lines", "row\n".repeat(20_000));
  await shows("#count", "10,000 rows *from a sample");
});

test("markup stays text, in a cell, a heading, a stage and a message", async (context) => {
  const markup = "<img src=x onerror=document.title=1>";
  const { page, shows } = await open(context, `from_csv | map(."${markup}" | num)\nfrom_csv`, `${markup}\n${markup}\n`);
  assert.equal(await page.locator("td").textContent(), markup);
  await shows("th", markup);
  await shows("#picture", markup);
  await shows("#problems", markup);
  assert.equal(await page.locator("img").count(), 0);
  assert.equal(await page.title(), "top.fsh");
});

test("a file that has changed meanwhile is not saved over", async (context) => {
  const { page, shows, saved, folder } = await open(context, "lines\n");
  await page.locator("#text").fill("words\n");
  await shows("#banner", "Differs");
  writeFileSync(join(folder, "top.fsh"), "len\n");
  await page.keyboard.press("Control+s");
  await shows("#banner", "top.fsh has changed");
  assert.equal(saved(), "len\n");
});

test("a request without the token, or from another origin, is refused", async (context) => {
  const { address, saved } = await open(context, "lines\n");
  const other = createServer((_, response) => response.end("another page")).listen(0, "127.0.0.1");
  await once(other, "listening");
  const page = await browser.newPage();
  context.after(() => page.close().then(() => other.close()));
  assert.equal((await page.goto(new URL(address).origin))?.status(), 403);

  await page.goto(`http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (other.address()).port}/`);
  const answered = page.waitForEvent("requestfailed");
  const body = JSON.stringify({ text: "len\n", saved: "lines\n" });
  await page.evaluate(([url, body]) => fetch(url, { method: "POST", body }).catch(() => {}), [`${address}saving`, body]);
  await answered;
  assert.equal(saved(), "lines\n");
});
