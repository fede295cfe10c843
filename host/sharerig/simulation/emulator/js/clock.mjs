// Simulated time, in cycles of the 125 MHz system clock.

export const CYCLES_PER_US = 125;
export const NANOS_PER_CYCLE = 1000 / CYCLES_PER_US;

export class Alarm {
  /**
   * @param {Clock} clock
   * @param {(at: number) => void} callback
   */
  constructor(clock, callback) {
    this.clock = clock;
    this.callback = callback;
    this.at = Infinity;
    /** @type {Alarm | null} */
    this.next = null;
  }

  /** @param {number} at A time in the past rings at once, in its order; Infinity never does. */
  set(at) {
    this.cancel();
    if (at === Infinity) return;
    this.at = at;
    let before = this.clock.head;
    while (before.next !== null && before.next.at <= at) before = before.next;
    this.next = before.next;
    before.next = this;
  }

  /** @param {number} timeUs */
  setInUs(timeUs) {
    this.set(this.clock.now + timeUs * CYCLES_PER_US);
  }

  cancel() {
    if (this.at === Infinity) return;
    /** @type {Alarm | null} */
    let before = this.clock.head;
    while (before !== null && before.next !== this) before = before.next;
    if (before !== null) before.next = this.next;
    this.at = Infinity;
  }
}

export class Clock {
  constructor() {
    this.now = 0;
    /** Not an alarm itself: it leads the list, which is in order of time. */
    this.head = new Alarm(this, () => {});
  }

  get nextAt() {
    return this.head.next === null ? Infinity : this.head.next.at;
  }

  /** Ring every alarm that is due. */
  ring() {
    const head = this.head;
    for (let alarm = head.next; alarm !== null && alarm.at <= this.now; alarm = head.next) {
      const at = alarm.at;
      head.next = alarm.next;
      alarm.at = Infinity;
      alarm.callback(at);
    }
  }
}

/** The clock as one boot of the chip sees it, in the form that rp2040js takes. */
export class Uptime {
  /**
   * @param {Clock} clock
   * @param {number} startUs What the chip's timer reads at the boot.
   */
  constructor(clock, startUs) {
    this.clock = clock;
    this.zero = clock.now - startUs * CYCLES_PER_US;
    /** @type {Alarm[]} */
    this.alarms = [];
  }

  get nanos() {
    return (this.clock.now - this.zero) * NANOS_PER_CYCLE;
  }

  /**
   * An alarm that ends with this boot.
   * @param {(at: number) => void} callback
   */
  alarm(callback) {
    const alarm = new Alarm(this.clock, callback);
    this.alarms.push(alarm);
    return alarm;
  }

  /** @param {() => void} callback */
  createAlarm(callback) {
    const alarm = this.alarm(callback);
    return {
      /** @param {number} nanos */
      schedule: (nanos) => alarm.set(this.clock.now + nanos / NANOS_PER_CYCLE),
      cancel: () => alarm.cancel(),
    };
  }

  end() {
    for (const alarm of this.alarms) alarm.cancel();
  }
}
