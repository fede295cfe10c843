"""Measures the monitor's memory and its cost to draw, at 4 kHz in Chromium. Linux only.

    python host/tests/monitor/soak.py [--hours 2] [--speed 10] [--record]

The twin runs a rig up. From then on its last seconds are sent again and again, with their ticks
moved on, faster than real time. Link, recording, plots, verification and page are the real ones.
"""

import argparse
import multiprocessing
import shutil
import tempfile
import time
from collections import deque
from importlib.resources import files
from pathlib import Path

from playwright.sync_api import sync_playwright

from sharerig import load_rig
from sharerig.link.framing import Decoder, encode_frame
from sharerig.link.table import shipped_table
from sharerig.monitor import brake, monitor_rig
from sharerig.simulation.bench import Bench
from sharerig.simulation.twin import TwinChip

RATE_HZ = 4000
RUN_UP_TICKS = 4 * RATE_HZ
LOOP_TICKS = 2 * RATE_HZ
COUNT_FRAMES = """window.drawn = 0;
const ask = requestAnimationFrame;
window.requestAnimationFrame = (draw) => ask((now) => (window.drawn++, draw(now)));"""


class LoopingBoard:
    real_time = True
    stalled = False

    def __init__(self, rig, speed, seconds):
        self._bench, self._speed, self._seconds = Bench(rig, TwinChip(rig)), speed, seconds
        self._table, self._decoder = shipped_table(), Decoder()
        self._commands, self._loop = deque(), []
        self._armed_ticks = self._loop_ticks = self._sent = 0
        self._looped_at_s = None

    def time_s(self):
        return time.monotonic()

    def close(self):
        pass

    def write(self, data):
        if self._looped_at_s is None:
            self._commands.append(data)

    def read(self, seconds):
        if self._armed_ticks >= RUN_UP_TICKS + LOOP_TICKS:
            time.sleep(0.01)
            return self._repeat()
        time.sleep(0.005)
        while self._commands:
            self._bench.write(self._commands.popleft())
        self._bench.drive(1.5, in_soil=True)
        for _ in range(RATE_HZ // 200):
            self._bench.tick()
            self._armed_ticks += self._bench.chip.enabled
        frames = self._decoder.feed(data := self._bench.read(0))
        if self._armed_ticks > RUN_UP_TICKS:
            self._loop += frames
            samples = (one for one in frames if one.kind == self._table.message_id("samples"))
            self._loop_ticks += sum(len(self._table.rows(one)) for one in samples)
        return data

    def _repeat(self):
        self._looped_at_s = self._looped_at_s or self.time_s()
        per_s = len(self._loop) * RATE_HZ / self._loop_ticks
        due = int((self.time_s() - self._looped_at_s) * self._speed * per_s)
        first, self._sent = self._sent, min(due, self._sent + 500)
        self._seconds.value = self._sent / per_s
        return b"".join(map(self._frame, range(first, self._sent)))

    def _frame(self, number):
        rounds, at = divmod(number + len(self._loop), len(self._loop))
        frame = self._loop[at]
        fields, words = self._table.fields(self._table.message_name(frame.kind)), list(frame.words)
        for place in range(fields.index("tick"), len(words), len(fields)):
            words[place] += rounds * self._loop_ticks
        return encode_frame(frame.kind, frame.sequence + rounds * len(self._loop), words)


def serve(folder, speed, seconds, urls):
    brake.PATIENCE_S = 60
    text = (files("sharerig") / "examples/reference-rig.toml").read_text()
    (path := Path(folder, "rig.toml")).write_text(f"{text}\n[control]\nrate_hz = {RATE_HZ}\n")
    rig = load_rig(path)
    monitor = monitor_rig(rig, LoopingBoard(rig, speed, seconds), folder=folder)
    urls.put(monitor.url)
    monitor.wait()


def resident_mb(pid):
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * 4096 / 1e6


def measure(browser, url, server_pid, seconds, options):
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.add_init_script(COUNT_FRAMES)
    page.goto(url)
    if options.record:
        page.click("#record")
    page.click("#arm")
    probe = page.context.new_cdp_session(page)
    probe.send("Performance.enable", {"timeDomain": "threadTicks"})
    processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
    tabs = [process["id"] for process in processes if process["type"] == "renderer"]
    print("hours  server MB  tab MB  page heap MB  nodes  frames  frames/s  CPU ms/frame")
    frames, busy_s, began_s = 0, 0.0, time.monotonic()
    for part in range(1, 7):
        while seconds.value < options.hours * 600 * part:
            page.wait_for_timeout(500)
        probe.send("HeapProfiler.collectGarbage")
        now = {m["name"]: m["value"] for m in probe.send("Performance.getMetrics")["metrics"]}
        drawn = page.evaluate("drawn") - frames
        print(
            f"{seconds.value / 3600:5.2f} {resident_mb(server_pid):10.1f}"
            f" {max(map(resident_mb, tabs)):7.1f} {now['JSHeapUsedSize'] / 1e6:13.2f}"
            f" {now['Nodes']:6.0f} {frames + drawn:7} {drawn / (time.monotonic() - began_s):9.1f}"
            f" {1000 * (now['TaskDuration'] - busy_s) / drawn:13.1f}",
            flush=True,
        )
        frames, busy_s, began_s = frames + drawn, now["TaskDuration"], time.monotonic()
    print(*(page.inner_text(part) for part in ("#state", "#verdict-remark", "#link")), sep="\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=2)
    parser.add_argument("--speed", type=float, default=10)
    parser.add_argument("--record", action="store_true", help="Needs about 1 GB of disk an hour.")
    options = parser.parse_args()
    seconds, urls = multiprocessing.Value("d"), multiprocessing.Queue()
    with tempfile.TemporaryDirectory() as folder:
        server = multiprocessing.Process(target=serve, args=(folder, options.speed, seconds, urls))
        server.start()
        try:
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(
                    executable_path=shutil.which("chromium"), args=["--disable-gpu"]
                )
                measure(browser, urls.get(timeout=60), server.pid, seconds, options)
        finally:
            server.kill()
            server.join()


if __name__ == "__main__":
    main()
