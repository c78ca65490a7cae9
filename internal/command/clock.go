package command

import "time"

// clock gives the time of day for the price of one reading of the monotonic clock per command.
type clock struct {
	started time.Time
	moved   time.Duration // by a test

	// elapsed is the time since started at the last reading, and origin is the
	// Unix nanosecond that started stands for now, since the system's clock may be set.
	elapsed time.Duration
	origin  int64
}

// read takes both the time of day and the monotonic time.
func (c *clock) read() {
	now := time.Now()
	c.elapsed = now.Sub(c.started)
	c.origin = now.UnixNano() + int64(c.moved-c.elapsed)
}

// tick takes the monotonic time, and returns it.
func (c *clock) tick() time.Duration {
	c.elapsed = time.Since(c.started)
	return c.elapsed
}

// now returns the time of day at the last reading.
func (c *clock) now() time.Time { return time.Unix(0, c.origin+int64(c.elapsed)) }

func (c *clock) unixMilli() int64 { return (c.origin + int64(c.elapsed)) / int64(time.Millisecond) }

// Now returns the time as commands see it. It is called without the lock.
func (e *Engine) Now() time.Time {
	e.Lock()
	defer e.Unlock()
	return e.clock.now()
}

// Advance moves the time that commands see, and removes the keys that have then expired. It is called without the lock.
func (e *Engine) Advance(d time.Duration) {
	e.locked(func() { e.clock.moved += d })
	for more := true; more; {
		e.locked(func() {
			e.store.SweepExpired()
			more = e.store.HasExpired()
		})
	}
}
