package command

import "math"

// maxRandomReply bounds a reply of random members with repeats, the only one whose size no data limits.
const maxRandomReply = 256 << 20

const errReplyTooLarge replyError = "ERR value is out of range, the reply would be too large"

// parseRandomCount parses "count [option]", where the option asks for values or scores too.
func parseRandomCount(args [][]byte, option string) (count int64, withValues bool, err error) {
	count, err = parseIntIn(args[0], -math.MaxInt64, math.MaxInt64, nil)
	switch withValues = len(args) == 2; {
	case err != nil:
	case len(args) > 2 || withValues && !is(args[1], option):
		err = errSyntax
	case withValues && (count < -math.MaxInt64/2 || count > math.MaxInt64/2):
		err = replyError("ERR value is out of range")
	}
	return count, withValues, err
}

// checkRepeats refuses a negative count for which even empty members would make the reply too large.
func (c *Call) checkRepeats(count int64) error {
	if -count > maxRandomReply/int64(len("$0\r\n\r\n")) {
		return errReplyTooLarge
	}
	return nil
}

func (c *Call) replyTooLarge() bool { return c.Reply.Len() > maxRandomReply }
