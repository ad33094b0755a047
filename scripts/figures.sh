#!/usr/bin/env bash
# Redraws the numerical figures of the bundled papers, with the public commands alone.
#
#     scripts/figures.sh [FOLDER [PAPER...]]
#
# FOLDER is build/figures by default, and gets each figure with its HDF5 file. A PAPER is dubey,
# kaddar, zhang or kumar. FORMAT=pdf or svg changes the format from png. Build first.
# A title says "ours" of whatever the paper's text does not give.
set -euo pipefail
top=$(cd "$(dirname "$0")/.." && pwd)
build=$(cd "$top" && cd "${BIFEX_BUILD:-build}" && pwd)
folder=${1:-$build/figures}
papers=("${@:2}")
[ ${#papers[@]} -gt 0 ] || papers=(dubey kaddar zhang kumar)
format=${FORMAT:-png}

# figure NAME TITLE COMMAND...: computes NAME.h5 and draws it.
figure() {
    echo "$folder/$1.$format"
    "$build/bifex" "${@:3}" --quiet -o "$folder/$1.h5" --plot "$folder/$1.$format" --title "$2"
}

# view NAME OF TITLE OPTION...: another figure from the result of the figure OF.
view() {
    echo "$folder/$1.$format"
    "$build/bifex" plot "$folder/$2.h5" -o "$folder/$1.$format" --title "$3" "${@:4}" >/dev/null
}

# effect NUMBER PARAMETER SHOWN VALUE...: a run for each value, in one figure. In a copy of the
# model the parameter becomes a variable that stays constant, so that --init can give it.
effect() {
    local model=$folder/dubey-$1-$2.ode starts=() values=${*:4}
    "$build/bifex" models dubey |
        sed -E "/^par /s/ $2=[0-9.]+,?//; /^par /s/,\$//; s/^done\$/$2'=0/" >"$model"
    for value in "${@:4}"; do
        starts+=(--init "$2=$value")
    done
    figure "dubey-$1-$2" "Figure $1: Table 1 with $2 = ${values// /, } (ours)" \
        simulate "$model" --preset table1 "${starts[@]}" --time 300 -x t -y "$3" --logy
}

dubey() {
    figure dubey-1 "Figure 1: Table 1" simulate dubey --preset table1 --time 400 -y S,I
    figure dubey-2 "Figure 2: Table 2 (starts ours)" simulate dubey --preset table2 --time 150 \
        --init S=1,I=1 --init S=3,I=6 --init S=9,I=0.3 --init S=12,I=3 --init S=9,I=7 -x S -y I
    effect 3 alpha S,I 0.002 0.004 0.006 0.012
    effect 4 beta S,I 0.001 0.002 0.004 0.008
    effect 5 a I 0.05 0.1 0.2 0.4
    effect 5 b I 0.002 0.02 0.2 2
    for alpha in 0.15 0.08863 0.06; do
        figure "dubey-6-alpha-$alpha" "Figure 6: Table 3 with α = $alpha (start ours)" \
            simulate dubey --set "alpha=$alpha" --init S=40,I=4 --time 600 -y S,I
    done
    view dubey-7 dubey-6-alpha-0.08863 "Figure 7: α = 0.08863 (start ours)" -x S -y I
    view dubey-8 dubey-6-alpha-0.06 "Figure 8: α = 0.06 (start ours)" -x S -y I
}

kaddar() {
    for tau in 1 2.8465 4; do
        figure "kaddar-1-tau-$tau" "Figure 1: τ = $tau (start ours)" \
            simulate kaddar --set "tau=$tau" --time 1000 -y S,I
    done
    local values=0,0.01,0.05,0.1,0.5,1
    figure kaddar-table-1 "Table 1: the critical delay" sweep kaddar --preset table1 \
        --grid "alpha1=$values" --grid "alpha2=$values" --vary tau=0:25
}

# course NUMBER TIME: the infected in time, and the trajectory in space.
course() {
    figure "zhang-$1" "Figure $1" simulate zhang --preset "figure$1" --time "$2" -y I
    view "zhang-$1-space" "zhang-$1" "Figure $1" -x S -y I -z R
}

# peaks NUMBER GAMMA
peaks() {
    figure "zhang-$1" "Figure $1: maxima of I for γ = $2 (range ours)" sweep zhang \
        --set "gamma=$2" --grid tau=0.25:45:180 --time 20000 --transient 14000 \
        --tolerance 1e-7 --no-lyapunov -y I
}

zhang() {
    course 1 1500
    course 2 6000
    peaks 3 0.5
    course 4 3000
    course 5 2000
    course 6 6000
    peaks 7 0.75
    course 8 3000
}

kumar() {
    figure kumar "The paper has no figure (values ours)" diagram kumar --vary k=0.001:0.3
}

mkdir -p "$folder"
for paper in "${papers[@]}"; do
    case $paper in
    dubey) dubey ;;
    kaddar) kaddar ;;
    zhang) zhang ;;
    kumar) kumar ;;
    *)
        echo "figures.sh: no paper '$paper'; choose from dubey, kaddar, zhang and kumar" >&2
        exit 2
        ;;
    esac
done
