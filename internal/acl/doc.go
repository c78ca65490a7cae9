// Package acl owns users: their passwords, the rules that say which commands,
// keys and channels each may use, the file that stores them, and the log of
// refusals. It knows commands only through a [Catalog], and nothing of clients.
//
// Nothing here is safe for concurrent use; the server's lock guards it. Error
// texts are Redis's, since they reach clients.
package acl
