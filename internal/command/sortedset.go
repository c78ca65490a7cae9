package command

var sortedSetCommands = []Spec{}
