package command

import (
	"github.com/thaw/thaw/internal/acl"
)

// This file enforces the users' rules.

const errDebugOff replyError = "ERR DEBUG command not allowed. If the enable-debug-command option is set to \"local\", " +
	"you can run it from a local connection, otherwise you need to set this option in the configuration file, and then restart the server."

// authorize checks enable-debug-command, authentication and the user's rules.
func (e *Engine) authorize(c *Client, spec *Spec, args [][]byte) error {
	switch {
	case c.needsAuth() && !spec.is(NoAuth):
		return errNoAuth
	case spec.is(Protected) && !c.isAmong(e.config.EnableDebugCommand):
		return errDebugOff
	case c.unrestricted():
		return nil
	}
	denial, allowed := e.check(c.access.user, spec, args)
	if allowed {
		return nil
	}
	e.logDenial(c, c.userName(), c.context(), denial)
	return replyError("NOPERM " + denial.Message(c.userName(), false))
}

// reauthorize checks a transaction's command again at EXEC, since the rules may have changed.
func (e *Engine) reauthorize(c *Client, spec *Spec, args [][]byte) error {
	denial, allowed := e.check(c.access.user, spec, args)
	if allowed {
		return nil
	}
	e.logDenial(c, c.userName(), "multi", denial)
	return replyError("NOPERM ACLs rules changed between the moment the transaction was accumulated and the EXEC call. " +
		"This command is no longer allowed for the following reason: no permission to " + map[acl.Reason]string{
		acl.DeniedCommand: "execute the command or subcommand",
		acl.DeniedKey:     "touch the specified keys",
		acl.DeniedChannel: "access one of the channels used as arguments",
	}[denial.Reason])
}

// authorizeScript checks a command that a script calls against the rules of the client who runs the script.
func (e *Engine) authorizeScript(caller *Client, spec *Spec, args [][]byte) error {
	denial, allowed := e.check(caller.access.user, spec, args)
	if allowed {
		return nil
	}
	e.logDenial(caller, caller.userName(), "lua", denial)
	return replyError("ERR ACL failure in script: " + denial.Message(caller.userName(), false))
}

// mayRun reports whether the client's rules allow a command, and logs nothing.
func (c *Client) mayRun(spec *Spec, args [][]byte) bool {
	_, allowed := c.engine.check(c.access.user, spec, args)
	return allowed
}

// mayReadAnyKey reports whether the command may read keys that its arguments do not name, as SORT's patterns do.
func (c *Call) mayReadAnyKey() bool {
	return c.Client.unrestricted() || c.Client.access.user.MayReadAnyKey(c.Engine.request(c.spec, c.Args))
}

func (c *Client) unrestricted() bool { return c.access.user == nil || c.access.user.Unrestricted() }

// check applies a user's rules. The commands that work before logging in are always allowed.
func (e *Engine) check(user *acl.User, spec *Spec, args [][]byte) (_ acl.Denial, allowed bool) {
	if user == nil || user.Unrestricted() || spec.is(NoAuth) {
		return acl.Denial{}, true
	}
	request := e.request(spec, args)
	defer func() {
		clear(request.Keys) // or the arguments would stay in memory
		*request = acl.Request{Keys: request.Keys[:0]}
	}()
	return user.Check(request)
}

// request says what a command needs permission for. It is valid until the next one.
func (e *Engine) request(spec *Spec, args [][]byte) *acl.Request {
	r := &e.access.request
	*r = acl.Request{Command: spec.id, Keys: r.Keys[:0]}
	if len(args) > 1 {
		r.FirstArg = args[1]
	}
	e.keyRefs = spec.keys(args, e.keyRefs[:0])
	for _, key := range e.keyRefs {
		var access acl.Access
		if key.Use&Access != 0 {
			access |= acl.Read
		}
		if key.Use&(Update|Insert|Delete) != 0 {
			access |= acl.Write
		}
		r.Keys = append(r.Keys, acl.Key{Name: args[key.Index], Access: access})
	}
	switch spec.Name {
	case "publish", "spublish":
		r.Channels = args[1:2]
	case "subscribe", "ssubscribe", "psubscribe":
		r.Channels, r.Patterns = args[1:], spec.Name == "psubscribe"
	}
	return r
}

// context names where the client's command stands, for ACL LOG.
func (c *Client) context() string {
	if c.transaction != nil || c.noBlocking {
		return "multi"
	}
	return "toplevel"
}

func (e *Engine) logDenial(c *Client, user, context string, denial acl.Denial) {
	entry := acl.Entry{Denial: denial, Context: context, User: user, ClientInfo: c.describe()}
	e.access.log.Add(entry, e.clock.now(), e.config.ACLLogMaxLen)
}

// accessInfo writes the counts of refusals in INFO's stats section.
func (e *Engine) accessInfo(w *infoWriter) {
	w.field("acl_access_denied_auth", e.access.log.Count(acl.DeniedAuth))
	w.field("acl_access_denied_cmd", e.access.log.Count(acl.DeniedCommand))
	w.field("acl_access_denied_key", e.access.log.Count(acl.DeniedKey))
	w.field("acl_access_denied_channel", e.access.log.Count(acl.DeniedChannel))
}
