' Watches workbooks as they open.
Option Explicit

Private WithEvents watched As Application
Private hasHelp As Boolean

Private Sub Workbook_Open()
    Dim book As Workbook

    Set watched = Application
    OfferHelp
    For Each book In Application.Workbooks
        BatchqMend book, False
    Next book
End Sub

Private Sub watched_WorkbookOpen(ByVal Wb As Workbook)
    BatchqMend Wb, False
End Sub

Private Sub watched_WorkbookActivate(ByVal Wb As Workbook)
    OfferHelp
End Sub

' MacroOptions fails until a workbook is visible, so this is tried until it works.
Private Sub OfferHelp()
    If hasHelp Then Exit Sub
    On Error GoTo finish
    BatchqDescribeAll
    hasHelp = True
finish:
    ThisWorkbook.Saved = True
End Sub
