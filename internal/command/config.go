package command

var configCommands = []Spec{}
