package command

import "github.com/thaw/thaw/internal/store"

// flagsOf returns the flags by which a command is admitted. EXEC has those of what it will run,
// and a script those that it declares. allowed has the flags that all of the commands have.
func (e *Engine) flagsOf(c *Client, spec *Spec, args [][]byte) (flags, allowed Flags) {
	flags = spec.Flags
	if spec.Category&catScripting != 0 {
		flags = e.scriptFlags(spec, args)
	}
	if t := c.transaction; t != nil && spec.Name == "exec" {
		return flags | t.flags&(Write|ReadOnly|DenyOOM|MayReplicate), flags &^ t.lacking
	}
	return flags, flags
}

// admit returns why a client may not run a command now, or nil. The order of the checks is Redis's.
func (e *Engine) admit(c *Client, spec *Spec, args [][]byte) error {
	if err := e.authorize(c, spec, args); err != nil {
		return err
	}
	if c.transaction != nil && spec.is(NoMulti) {
		return replyError("ERR Command not allowed inside a transaction")
	}
	flags, allowed := e.flagsOf(c, spec, args)
	if e.config.MaxMemory > 0 && e.busy == nil && !e.makeRoom() && flags&DenyOOM != 0 {
		return errOOM
	}
	if flags&Write != 0 || spec.Name == "ping" {
		if err := e.diskError(); err != nil {
			return err
		}
	}
	if flags&Write != 0 {
		if err := e.refuseWrite(); err != nil {
			return err
		}
	}
	if !spec.is(Subscribed) && c.inSubscribedMode() {
		return errorf("ERR Can't execute '%s': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context", spec.Name)
	}
	if allowed&Stale == 0 {
		if err := e.refuseStale(); err != nil {
			return err
		}
	}
	switch {
	case e.loading && allowed&Loading == 0:
		return errLoading
	case e.busy != nil && !spec.is(AllowBusy):
		return e.busy
	case c.connection.monitor && flags&(Write|ReadOnly|MayReplicate) != 0:
		return errMonitorUsesKeys
	case e.persistence.mappingError != nil && flags&(Write|ReadOnly|MayReplicate) != 0:
		return e.persistence.mappingError
	}
	return nil
}

// mustWait reports whether a command that has been admitted has to be put off: for a pause, or
// until a large value has been thawed outside the lock.
func (e *Engine) mustWait(c *Client, spec *Spec, args [][]byte) bool {
	if e.pauses.any != pauseNone {
		if flags, _ := e.flagsOf(c, spec, args); e.pauses.any == pauseAll || flags&(Write|MayReplicate) != 0 {
			return true
		}
	}
	if !c.db.HasLargeCold() {
		return false
	}
	if c.transaction == nil {
		return e.needsThaw(c.db, spec, args)
	}
	if spec.Name == "exec" {
		for _, queued := range c.transaction.queue {
			if e.needsThaw(c.db, queued.spec, queued.args) {
				return true
			}
		}
	}
	return false
}

func (e *Engine) needsThaw(db *store.DB, spec *Spec, args [][]byte) (needed bool) {
	const looksInside = catList | catSet | catSortedSet | catHash | catGeo | catStream | catScripting
	if spec.Category&looksInside == 0 || e.persistence.mappingError != nil {
		return false
	}
	defer e.survive("thawing")
	e.keyRefs = spec.keys(args, e.keyRefs[:0])
	for _, key := range e.keyRefs {
		needed = db.RequestThaw(args[key.Index]) || needed
	}
	if needed {
		e.upkeep.wakeThawer()
	}
	return needed
}

func (e *Engine) postpone(c *Client) { c.postponed, e.postponed = true, append(e.postponed, c) }

// resumePostponed has the clients that were put off try again.
func (e *Engine) resumePostponed() {
	for _, c := range e.postponed {
		if c.postponed {
			c.postponed = false
			c.conn.Resume()
		}
	}
	e.postponed = nil
}
