package config

import (
	"errors"
	"strings"
)

// Events is a set of the classes in notify-keyspace-events.
type Events uint32

// The classes of keyspace events, with their letters.
const (
	EventGeneric     Events = 1 << iota // g
	EventString                         // $
	EventList                           // l
	EventSet                            // s
	EventHash                           // h
	EventSortedSet                      // z
	EventExpired                        // x
	EventEvicted                        // e
	EventStream                         // t
	EventModule                         // d
	EventNew                            // n
	EventOverwritten                    // o
	EventTypeChanged                    // c
	EventKeyspace                       // K: publish on __keyspace@db__:key
	EventKeyevent                       // E: publish on __keyevent@db__:event
	EventKeyMiss                        // m
)

const (
	// eventLetters has the letter of each bit, lowest first.
	eventLetters = "g$lshzxetdnocKEm"
	// eventsAll is what the letter A stands for.
	eventsAll = EventNew - 1
)

func parseEvents(text string) (Events, error) {
	var events Events
	for i := range len(text) {
		switch bit := strings.IndexByte(eventLetters, text[i]); {
		case text[i] == 'A':
			events |= eventsAll
		case bit >= 0:
			events |= 1 << bit
		default:
			return 0, errors.New("Invalid event class character. Use 'Ag$lshzxeKEtmdn'.")
		}
	}
	return events, nil
}

// String returns the letters of the classes.
func (e Events) String() string {
	var text []byte
	if e&eventsAll == eventsAll {
		text = append(text, 'A')
		e &^= eventsAll
	}
	for bit := range len(eventLetters) {
		if e&(1<<bit) != 0 {
			text = append(text, eventLetters[bit])
		}
	}
	return string(text)
}
