# zsh -f press-tab.zsh bash|zsh COMPLETIONS LINE...
# Types each line into that interactive shell, on a terminal, and prints the line with all its completions put in.

zmodload zsh/zpty
shell=$1 completions=$2 && shift 2

await() {
    zpty -r inner seen "*$1*" || { print -u2 "$shell never printed $1" && exit 1 }
}

if [[ $shell == bash ]]; then
    zpty inner TERM=dumb INPUTRC=/dev/null HISTFILE= bash --norc -i
    zpty -w inner "source /usr/share/bash-completion/bash_completion; source ${(q)completions}/tapepr.bash
        show() { printf '<%s>%s\n' \"\$READLINE_LINE\" shown; READLINE_LINE=; }
        bind 'TAB: insert-completions'; bind -x '\"\\C-t\": show'; echo now\$?"
else
    zpty inner TERM=dumb zsh -f -i
    zpty -w inner "fpath=(${(q)completions} \$fpath); autoload compinit; compinit -u -D; bindkey -e
        all() { _main_complete; compstate[insert]=all compstate[list]=; }; zle -C all complete-word all
        show() { printf '<%s>%s\n' \"\$BUFFER\" shown; BUFFER=; }; zle -N show
        bindkey '^I' all '^T' show; echo now\$?"
fi
await now0
for line; do
    zpty -w -n inner "$line"$'\t\C-t'
    await '>shown'
    print -r -- "${${seen%>shown*}##*<}"
done
zpty -d inner
