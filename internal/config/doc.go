// Package config owns Thaw's settings. One table stands behind the command
// line, redis.conf files and the CONFIG command, with Redis's names, units and
// defaults.
//
// [Default] and [Parse] make a [Config]. A Config is not changed once a server
// has it, so any goroutine may read it; to change a setting, take a
// [Config.Clone], call [Config.Set] on that, and hand the clone on.
//
// Every setting of Redis 8.2 is known, and is one of three kinds. An honoured
// setting has a field in Config. A setting that only tunes Redis's internals is
// checked, remembered and reported by [Config.NoEffect]. A setting whose
// neglect would put data or access at risk is an error.
package config
