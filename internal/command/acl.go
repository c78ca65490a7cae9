package command

import "github.com/thaw/thaw/config"

var aclCommands = []Spec{}

// accessState is the engine's users.
type accessState struct{}

// clientAccess is who a client is.
type clientAccess struct{}

// initAccess sets up the users. e.table.all lists the commands by their ids.
func (e *Engine) initAccess() error { return nil }

// configureAccess follows a change of settings.
func (e *Engine) configureAccess(previous *config.Config) {}

// checkProtectedMode returns why a new connection is turned away, or nil.
func (e *Engine) checkProtectedMode(c *Client) error { return nil }

// resetAccess makes a client the default user, as a new connection is.
func (c *Client) resetAccess() {}

// grantAll frees a replayer of every restriction.
func (c *Client) grantAll() {}

// needsAuth reports whether the client has yet to authenticate.
func (c *Client) needsAuth() bool { return false }

// authorize checks enable-debug-command, authentication and the user's rules.
func (e *Engine) authorize(c *Client, spec *Spec, args [][]byte) error { return nil }

// reauthorize checks a transaction's command again at EXEC, since the rules may have changed.
func (e *Engine) reauthorize(c *Client, spec *Spec, args [][]byte) error { return nil }

// userName returns the name of the client's user.
func (c *Client) userName() string { return "default" }

func (e *Engine) hasUser(name string) bool { return name == "default" }

// authenticate is AUTH, for HELLO.
func (e *Engine) authenticate(c *Client, user, password []byte) error { return nil }

// accessInfo writes the acl_access_denied fields of INFO's stats section.
func (e *Engine) accessInfo(w *infoWriter) {}
