load ../common
load ../vv

@test "the files of the two exact sets equal those of the reference platform" {
    need_vectors
    for set in vv-files vv-files-multi; do
        unpack $set
        t2vectors --vv "$CASE" -m "$MODE" --maker CSP ours
        same_files ours theirs
    done
}

@test "all three sets pass, and one changed element is located in each of their files" {
    need_vectors
    for set in vv-files vv-files-multi vv-files-common; do
        unpack $set
        t2regress -m "$MODE" theirs >report
        run -1 grep SKIP report
        for file in theirs/*/*/*.txt; do
            point=${file##*_TP} count=$(grep -c '^[^#%]' "$file")
            cp "$file" kept
            place=$(spoil "$file" $((count * 2 / 3)))
            fails 1 "first difference is in test point ${point%_*}: $place" t2vv -c -m "$MODE" theirs
            [ "$(grep -c '^not ok' out)" -eq 1 ]
            mv kept "$file"
        done
    done
}
