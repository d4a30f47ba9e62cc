Attribute VB_Name = "BatchqRibbon"
' The buttons of the ribbon tab.
Option Explicit

' Opens an unsaved copy, so that the template itself never changes.
Public Sub BatchqOnTemplate(control As IRibbonControl)
    Dim book As Workbook

    On Error GoTo failed
    Set book = Application.Workbooks.Add(BatchqTemplateFolder() & "\" & control.Tag)
    BatchqMend book, True
    Exit Sub

failed:
    MsgBox "The template cannot be opened: close Excel and run xl-batchq install." & vbCrLf & Err.Description, _
        vbExclamation, "xl_batchq"
End Sub

Public Sub BatchqOnMend(control As IRibbonControl)
    If Application.ActiveWorkbook Is Nothing Then Exit Sub
    BatchqMend Application.ActiveWorkbook, True
End Sub

Public Sub BatchqOnStatus(control As IRibbonControl)
    Dim running As Variant
    Dim message As String

    running = BATCHQ_VERSION()
    If IsError(running) Then
        message = CStr(BATCHQ_WHY("BATCHQ_VERSION"))
    ElseIf running <> BATCHQ_BUILT_BY Then
        message = "Python has version " & running & " and the add-in " & BATCHQ_BUILT_BY & _
            ": close Excel and run xl-batchq install."
    Else
        message = "Version " & running & " is running."
    End If
    MsgBox message, vbInformation, "xl_batchq"
End Sub
