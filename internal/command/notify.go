package command

import (
	"strconv"

	"github.com/thaw/thaw/internal/config"
)

// notify publishes a keyspace event. It must not use the store, which may be calling it.
func (e *Engine) notify(db int, key []byte, class config.Events, event string) {
	if e.config.NotifyKeyspaceEvents&class != 0 {
		e.publishEvent(db, key, event)
	}
}

func (e *Engine) publishEvent(db int, key []byte, event string) {
	if topics := &e.pubsub.topics; topics[plainChannels].Len()+topics[patterns].Len() == 0 {
		return
	}
	var channel, name [128]byte
	events, eventName := e.config.NotifyKeyspaceEvents, append(name[:0], event...)
	if events&config.EventKeyspace != 0 {
		e.publishMessage(plainChannels, appendEventChannel(channel[:0], "__keyspace@", db, key), eventName)
	}
	if events&config.EventKeyevent != 0 {
		e.publishMessage(plainChannels, appendEventChannel(channel[:0], "__keyevent@", db, eventName), key)
	}
}

func appendEventChannel(dst []byte, prefix string, db int, subject []byte) []byte {
	dst = strconv.AppendInt(append(dst, prefix...), int64(db), 10)
	return append(append(dst, "__:"...), subject...)
}
