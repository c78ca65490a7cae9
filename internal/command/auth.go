package command

import (
	"net"

	"github.com/thaw/thaw/internal/acl"
)

var authCommands = []Spec{
	{Name: "auth", Arity: -2, Flags: NoScript | Loading | Stale | Fast | NoAuth | AllowBusy, Run: auth},
}

const (
	errWrongPass  replyError = "WRONGPASS invalid username-password pair or user is disabled."
	errNoPassword replyError = "ERR AUTH <password> called without any password configured for the default user. " +
		"Are you sure your configuration is correct?"
	// Clients know this refusal by its first words.
	errProtectedMode replyError = "DENIED Redis is running in protected mode because protected mode is enabled and " +
		"no password is set for the default user. Only clients on this machine's loopback interface are served. " +
		"To serve others, set a password with --requirepass or, if nobody untrusted can reach the port, use --protected-mode no. " +
		"A local client can change either with CONFIG SET."
)

// clientAccess is who a client is.
type clientAccess struct {
	user          *acl.User // nil for one that no rule binds
	authenticated bool
}

func auth(c *Call) error {
	name := []byte(acl.DefaultName)
	switch {
	case len(c.Args) > 3:
		return errSyntax
	case len(c.Args) == 3:
		name = c.Args[1]
	case c.Engine.access.users.Default().NoPass():
		return errNoPassword
	}
	if err := c.Engine.authenticate(c.Client, name, c.Args[len(c.Args)-1]); err != nil {
		return err
	}
	c.Reply.OK()
	return nil
}

// authenticate makes a client the named user. After a failure it stays who it was.
func (e *Engine) authenticate(c *Client, name, password []byte) error {
	user := e.access.users.Authenticate(string(name), password)
	if user == nil {
		e.logDenial(c, string(name), c.context(), acl.Denial{Reason: acl.DeniedAuth, Object: string(c.call.Args[0])})
		return errWrongPass
	}
	c.access = clientAccess{user: user, authenticated: true}
	c.applyLimits()
	return nil
}

// resetAccess makes a client the default user, as a new connection is.
func (c *Client) resetAccess() {
	user := c.engine.access.users.Default()
	c.access = clientAccess{user: user, authenticated: user.Open()}
}

// grantAll frees a replayer of every restriction.
func (c *Client) grantAll() { c.access = clientAccess{authenticated: true} }

// needsAuth reports whether the client has yet to authenticate.
func (c *Client) needsAuth() bool {
	return !c.access.authenticated && !c.engine.access.users.Default().Open()
}

// userName returns the name of the client's user.
func (c *Client) userName() string {
	if c.access.user == nil {
		return "(superuser)"
	}
	return c.access.user.Name()
}

// defaultUserChanged updates the limits of those who have not logged in, since they may or may not need to now.
func (e *Engine) defaultUserChanged() {
	for _, c := range e.clients {
		if !c.access.authenticated {
			c.applyLimits()
		}
	}
}

// checkProtectedMode returns why a new connection is turned away, or nil.
func (e *Engine) checkProtectedMode(c *Client) error {
	if e.config.ProtectedMode && e.access.users.Default().NoPass() && !c.isLocal() {
		return errProtectedMode
	}
	return nil
}

// isLocal reports whether the client came over loopback or a Unix socket.
func (c *Client) isLocal() bool {
	if c.conn == nil {
		return false
	}
	if _, unix := c.conn.LocalAddr().(*net.UnixAddr); unix {
		return true
	}
	addr, tcp := c.conn.RemoteAddr().(*net.TCPAddr)
	return tcp && addr.IP.IsLoopback()
}

// isAmong reports whether a setting of "yes", "no" or "local" includes the client.
func (c *Client) isAmong(setting string) bool {
	return setting == "yes" || setting == "local" && c.isLocal()
}
